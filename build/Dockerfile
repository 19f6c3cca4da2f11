# The proxy's image. Build it from the project's root, as build/image.sh does.
FROM --platform=$BUILDPLATFORM docker.io/library/node:24-alpine AS build
WORKDIR /source
COPY package.json package-lock.json ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && chmod -R a+rX dist package.json

FROM docker.io/library/node:24-alpine
WORKDIR /app
COPY --from=build /source/package.json ./
COPY --from=build /source/dist ./dist
ENV NODE_ENV=production NODE_OPTIONS=--max-semi-space-size=4
# A number, so that the kubelet can check runAsNonRoot.
USER 1000:1000
EXPOSE 8443 9090
ENTRYPOINT ["node", "/app/dist/faas-admit.js"]
CMD ["proxy"]
