# The five validators as Gatekeeper's templates. They make the same checks as ../nine.rego.
apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata: { name: requiredlabels }
spec:
  crd:
    spec:
      names: { kind: RequiredLabels }
      validation:
        openAPIV3Schema:
          type: object
          properties:
            labels: { type: array, items: { type: string } }
  targets:
    - target: admission.k8s.gatekeeper.sh
      code:
        - engine: Rego
          source:
            version: v1
            rego: |
              package requiredlabels

              violation contains {"msg": sprintf("add the label %s", [key])} if {
                some key in input.parameters.labels
                not input.review.object.metadata.labels[key]
              }
---
apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata: { name: memorylimits }
spec:
  crd:
    spec:
      names: { kind: MemoryLimits }
      validation:
        openAPIV3Schema:
          type: object
          properties:
            maxMemory: { type: string }
  targets:
    - target: admission.k8s.gatekeeper.sh
      code:
        - engine: Rego
          source:
            version: v1
            rego: |
              package memorylimits

              containers := array.concat(input.review.object.spec.containers, object.get(input.review.object.spec, "initContainers", []))

              is_within_limit(container) if units.parse(container.resources.limits.memory) <= units.parse(input.parameters.maxMemory)

              violation contains {"msg": sprintf("%s: set a memory limit of at most %s", [container.name, input.parameters.maxMemory])} if {
                some container in containers
                not is_within_limit(container)
              }
---
apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata: { name: allowedimages }
spec:
  crd:
    spec:
      names: { kind: AllowedImages }
      validation:
        openAPIV3Schema:
          type: object
          properties:
            prefixes: { type: array, items: { type: string } }
  targets:
    - target: admission.k8s.gatekeeper.sh
      code:
        - engine: Rego
          source:
            version: v1
            rego: |
              package allowedimages

              containers := array.concat(input.review.object.spec.containers, object.get(input.review.object.spec, "initContainers", []))

              violation contains {"msg": sprintf("%s: use an allowed registry", [container.name])} if {
                some container in containers
                not strings.any_prefix_match(container.image, input.parameters.prefixes)
              }

              violation contains {"msg": sprintf("%s: pin the image", [container.name])} if {
                some container in containers
                regex.match(`(:latest|/[^:@]*)$`, container.image)
              }
---
apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata: { name: forbiddennames }
spec:
  crd:
    spec:
      names: { kind: ForbiddenNames }
      validation:
        openAPIV3Schema:
          type: object
          properties:
            words: { type: array, items: { type: string } }
  targets:
    - target: admission.k8s.gatekeeper.sh
      code:
        - engine: Rego
          source:
            version: v1
            rego: |
              package forbiddennames

              violation contains {"msg": sprintf("choose a name without %s", [word])} if {
                some word in input.parameters.words
                contains(lower(input.review.object.metadata.name), word)
              }
---
apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata: { name: baselinesecurity }
spec:
  crd:
    spec:
      names: { kind: BaselineSecurity }
  targets:
    - target: admission.k8s.gatekeeper.sh
      code:
        - engine: Rego
          source:
            version: v1
            rego: |
              package baselinesecurity

              pod := input.review.object

              containers := array.concat(pod.spec.containers, object.get(pod.spec, "initContainers", []))

              contexts := [owner.securityContext | some owner in array.concat(containers, [pod.spec])]

              violation contains {"msg": sprintf("the baseline level forbids %s", [what])} if some what in forbidden

              forbidden contains field if {
                some field in ["hostNetwork", "hostPID", "hostIPC"]
                pod.spec[field]
              }

              forbidden contains "hostPath" if pod.spec.volumes[_].hostPath

              forbidden contains "hostPort" if containers[_].ports[_].hostPort > 0

              forbidden contains "a probe's host" if {
                some probe in ["livenessProbe", "readinessProbe", "startupProbe"]
                containers[_][probe][_].host
              }

              forbidden contains "privileged" if contexts[_].privileged

              forbidden contains "hostProcess" if contexts[_].windowsOptions.hostProcess

              forbidden contains "procMount" if contexts[_].procMount != "Default"

              forbidden contains "an unconfined profile" if {
                some profile in ["seccompProfile", "appArmorProfile"]
                contexts[_][profile].type == "Unconfined"
              }

              forbidden contains "an SELinux user or role" if {
                some field in ["user", "role"]
                contexts[_].seLinuxOptions[field] != ""
              }

              forbidden contains key if {
                some key, "unconfined" in pod.metadata.annotations
                startswith(key, "container.apparmor.security.beta.kubernetes.io/")
              }

              forbidden contains capability if {
                some capability in contexts[_].capabilities.add
                not capability in {
                  "AUDIT_WRITE", "CHOWN", "DAC_OVERRIDE", "FOWNER", "FSETID", "KILL", "MKNOD",
                  "NET_BIND_SERVICE", "SETFCAP", "SETGID", "SETPCAP", "SETUID", "SYS_CHROOT",
                }
              }

              forbidden contains sysctl.name if {
                some sysctl in pod.spec.securityContext.sysctls
                not sysctl.name in {"kernel.shm_rmid_forced", "net.ipv4.ip_local_port_range", "net.ipv4.tcp_syncookies"}
              }
