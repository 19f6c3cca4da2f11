import {
  type AdmissionPhase,
  type AdmissionResponse,
  admissionResponseSchema,
  explain,
  InputError,
  parseJson,
} from "#protocol";
import { CallFailure } from "../call/failure.ts";

const CHECK_ITS_ANSWER = 'check that it answers with a bare AdmissionResponse, such as {"allowed":true}';

/** Only a body that is valid as a whole is an answer: the gateway leaves a 200 on one that was cut off. */
export function readAnswer(body: Buffer, phase: AdmissionPhase, uid: string): AdmissionResponse | CallFailure {
  const invalid = (why: string) =>
    new CallFailure("bad-answer", "gave an answer that is not valid", CHECK_ITS_ANSWER, why);
  try {
    const json = parseJson(body);
    const { data: answer, error } = admissionResponseSchema.safeParse(json);
    if (error) return invalid(explain(error, json));
    if (answer.uid && answer.uid !== uid) return invalid("its uid is that of another request");
    if (phase === "validate" && answer.allowed && answer.patch && answer.patch !== btoa("[]")) {
      return new CallFailure(
        "bad-answer",
        "sent a patch as a validator",
        "check that it is routed as a mutating function",
      );
    }
    return answer;
  } catch (error) {
    if (error instanceof InputError) return invalid(error.message);
    throw error;
  }
}

/** A denial's text, a line for each reason. Field errors are folded in: as `details`, they would hide the message. */
export function reasonsOf({ status }: AdmissionResponse): string[] {
  const text = status?.message || status?.reason || "";
  const causes = (status?.details?.causes ?? [])
    .map(({ field, message }) => [field, message].filter(Boolean).join(": "))
    .filter((cause) => !text.includes(cause));
  const lines = [text, ...causes].flatMap((part) => part.split(/\r?\n/)).filter((line) => line.trim() !== "");
  return lines.length > 0 ? lines : ["denied without a reason"];
}
