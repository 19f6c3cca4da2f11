const REASONS = {
  400: "BadRequest",
  401: "Unauthorized",
  403: "Forbidden",
  404: "NotFound",
  405: "MethodNotAllowed",
  408: "Timeout",
  413: "RequestEntityTooLarge",
  500: "InternalError",
  503: "ServiceUnavailable",
} as const;

/** An HTTP error instead of a verdict. It is sent as a `v1` Status, whose message the API server shows to the user. */
export class StatusError {
  readonly code: keyof typeof REASONS;
  readonly message: string;

  constructor(code: keyof typeof REASONS, message: string) {
    this.code = code;
    this.message = message;
  }

  get body(): string {
    const { code, message } = this;
    const status = { status: "Failure", message, reason: REASONS[code], code };
    return JSON.stringify({ kind: "Status", apiVersion: "v1", metadata: {}, ...status });
  }
}
