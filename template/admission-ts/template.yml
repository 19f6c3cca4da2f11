language: admission-ts
fprocess: node /app/function.mjs
welcome_message: |
  Your policy is in handler.ts: return nothing to allow, or the reasons to deny.
  Ship it with "faas-cli up", then add its name to FUNCTION_NAME on the faas-admit proxy.
