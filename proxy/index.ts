// The proxy as a whole. The command imports it as "#proxy".
export { portSchema, readSettings } from "./settings.ts";
export { type RunningProxy, startProxy } from "./start.ts";
export { ANSWER_REASON, answerSchema, QUESTION_KEY, type Question, type StatusAnswer } from "./status/messages.ts";
