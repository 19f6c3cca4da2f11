import { pod } from "./command.ts";

export function limitedPod(name: string) {
  return {
    ...pod(name),
    spec: { containers: [{ name: "web", image: "nginx:1.27", resources: { limits: { memory: "1Gi" } } }] },
  };
}

/** Its Pod has no memory limit. */
export const CHART = {
  "chart/Chart.yaml": "apiVersion: v2\nname: shop\nversion: 0.1.0\n",
  "chart/values.yaml": "kind: Pod\nimage: nginx:1.27\n",
  "chart/templates/pod.yaml": `apiVersion: v1
kind: {{ .Values.kind }}
metadata:
  name: {{ .Chart.Name }}-{{ .Release.Namespace }}
spec:
  containers: [{name: web, image: {{ .Values.image | quote }} }]
`,
};

/** The base has a memory limit, and the patch has none. */
export const BASE_AND_OVERLAY = {
  "base/kustomization.yaml": "resources: [web.yaml]\n",
  "base/web.yaml": `apiVersion: apps/v1
kind: Deployment
metadata: {name: web}
spec:
  template:
    spec:
      containers:
        - name: web
          image: nginx:1.27
          resources:
            limits:
              memory: 1Gi
`,
  "prod/kustomization.yaml": "resources: [../base]\nnamePrefix: prod-\npatches: [{path: image.yaml}]\n",
  "prod/image.yaml": `apiVersion: apps/v1
kind: Deployment
metadata: {name: web}
spec: {template: {spec: {containers: [{name: web, image: "nginx:1.28"}]}}}
`,
};
