import { validatePods, violation } from "faas-admit";

const options = { summary: "Denies a Secret that is given as an environment variable.", checks: ["env", "envFrom"] };

const fix = "mount this Secret as a volume instead";

export default validatePods(options, ({ containers }) =>
  containers.flatMap((container) => [
    ...(container.env ?? []).flatMap(({ valueFrom }, index) => {
      if (!valueFrom?.secretKeyRef) return [];
      const field = `env[${index}].valueFrom.secretKeyRef.name`;
      return violation({ container, field, found: valueFrom.secretKeyRef.name, fix, check: "env" });
    }),
    ...(container.envFrom ?? []).flatMap(({ secretRef }, index) => {
      if (!secretRef) return [];
      return violation({
        container,
        field: `envFrom[${index}].secretRef.name`,
        found: secretRef.name,
        fix,
        check: "envFrom",
      });
    }),
  ]),
);
