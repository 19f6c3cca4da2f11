import * as z from "zod";
import {
  type AdmissionPhase,
  type AdmissionResponse,
  admissionResponseSchema,
  explain,
  InputError,
  type Json,
  joinViolations,
  parseJson,
  type Violation,
  violationText,
} from "#protocol";
import { CallFailure } from "../call/failure.ts";

const answerSchema = z.compile(admissionResponseSchema);

const CHECK_ITS_ANSWER = 'check that it answers with a bare AdmissionResponse, such as {"allowed":true}';

export function invalidAnswer(why: string): CallFailure {
  return new CallFailure("bad-answer", "gave an answer that is not valid", CHECK_ITS_ANSWER, why);
}

/** The whole body must be valid, because the gateway leaves the status 200 on an answer that was cut off. */
export function parseAnswer(body: Buffer): Json | CallFailure {
  try {
    return parseJson(body);
  } catch (error) {
    if (error instanceof InputError) return invalidAnswer(error.message);
    throw error;
  }
}

export function readAnswer(json: Json, phase: AdmissionPhase, uid: string): AdmissionResponse | CallFailure {
  const { data: answer, error } = answerSchema.safeParse(json);
  if (error) return invalidAnswer(explain(error, json));
  if (answer.uid && answer.uid !== uid) return invalidAnswer("its uid is that of another request");
  if (phase === "validate" && answer.allowed && answer.patch && answer.patch !== btoa("[]")) {
    const advice = "check that it is routed as a mutating function";
    return new CallFailure("bad-answer", "sent a patch as a validator", advice);
  }
  return answer;
}

/** Each cause of a denial is a violation. So is each line of its message, unless the message only repeats the causes. */
export function violationsOf({ status }: AdmissionResponse): Violation[] {
  const text = status?.message || status?.reason || "";
  const causes = (status?.details?.causes ?? []).map(({ message, field, container, reason }) => ({
    message: message ?? "",
    ...(field && { field }),
    ...(container && { container }),
    ...(reason && { check: reason }),
  }));
  const lines = text.split(/\r?\n/).map((message) => ({ message }));
  const others = () => causes.filter((cause) => !text.includes(violationText(cause)));
  const all = text === joinViolations(causes) ? causes : [...lines, ...others()];
  const violations = all.filter((violation) => violationText(violation).trim() !== "");
  return violations.length > 0 ? violations : [{ message: "denied without a reason" }];
}
