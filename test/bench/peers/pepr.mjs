// The six-label policy as a Pepr module. It is copied to where Pepr is installed, and run there.
import { a, Capability, PeprModule } from "pepr";

const REQUIRED = ["name", "instance", "version", "component", "part-of", "managed-by"].map(
  (name) => `app.kubernetes.io/${name}`,
);

const labels = new Capability({ name: "labels", description: "Demands six labels." });
labels
  .When(a.Pod)
  .IsCreatedOrUpdated()
  .Validate((pod) => {
    const missing = REQUIRED.filter((key) => !pod.HasLabel(key));
    return missing.length === 0 ? pod.Approve() : pod.Deny(`add the missing labels ${missing.join(", ")}`);
  });

const config = { description: "", pepr: { uuid: "bench", onError: "reject", alwaysIgnore: { namespaces: [] } } };
new PeprModule(config, [labels], { deferStart: true }).start({ host: "127.0.0.1", port: Number(process.env.PORT) });
