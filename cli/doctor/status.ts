// Asks the running proxy about itself, through the API server's status webhook.
import { STATUS_REQUEST_LABEL, STATUS_WEBHOOK } from "#controller";
import { type Answer, type ClusterClient, statusIn } from "#kube";
import { parseInput, parseJson, stringifyJson } from "#protocol";
import { ANSWER_REASON, answerSchema, QUESTION_KEY, type Question, type StatusAnswer } from "#proxy";

/** Has neither field if the webhook is not registered, or if the user may not create a ConfigMap there. */
export interface Status {
  answer?: StatusAnswer;
  /** The API server's message, if it could not call the proxy. */
  error?: string;
}

export async function askStatus(client: ClusterClient, namespace: string, question: Question): Promise<Status> {
  const answer = await client.send(
    "POST",
    `/api/v1/namespaces/${namespace}/configmaps?dryRun=All`,
    {},
    {
      metadata: { generateName: "faas-admit-status-", labels: { [STATUS_REQUEST_LABEL]: "true" } },
      data: { [QUESTION_KEY]: stringifyJson(question) },
    },
  );
  const cause = statusIn(answer)?.details?.causes?.find(({ reason }) => reason === ANSWER_REASON);
  if (cause?.message) return { answer: parseInput(answerSchema, parseJson(cause.message), "the proxy's status") };
  const { outcome, message } = outcomeOf(answer, [STATUS_WEBHOOK]);
  return outcome === "failed" ? { error: message } : {};
}

/** What came of a create. `rejected` means that something other than these webhooks stopped it. */
export function outcomeOf(answer: Answer, webhooks: string[]) {
  const message = statusIn(answer)?.message ?? `HTTP ${answer.status}`;
  // These two phrases are the API server's own.
  const says = (phrase: (name: string) => string) => webhooks.some((name) => message.includes(phrase(name)));
  if (says((name) => `admission webhook "${name}" denied the request`)) return { outcome: "denied", message } as const;
  if (says((name) => `failed calling webhook "${name}"`)) return { outcome: "failed", message } as const;
  return { outcome: answer.status === 201 ? "allowed" : "rejected", message } as const;
}
