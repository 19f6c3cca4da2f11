FROM node:24-alpine AS build
WORKDIR /template
COPY package.json package-lock.json ./
RUN npm ci --omit=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN node image/build.ts /app/function.mjs

FROM node:24-alpine
# Only the bundle is copied. faas-cli gives the handler's folder a mode that other users cannot read.
COPY --from=build /app /app
ENV NODE_ENV=production HEALTH_LOCK_FILE=/tmp/.lock
# A number, so that Kubernetes can check runAsNonRoot. Any other user works too.
USER 12000:12000
EXPOSE 8080
CMD ["node", "/app/function.mjs"]
