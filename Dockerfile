# The App's server. It runs no repository code, so it needs neither git nor a sandbox.
FROM node:24-slim AS build
WORKDIR /build
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
# The image holds what the npm package holds, with the dependencies of the lock file.
RUN node scripts/build.ts \
  && tar -xzf "$(npm pack --ignore-scripts --silent)" \
  && npm prune --omit=dev --ignore-scripts --no-audit --no-fund \
  && mv node_modules package/

FROM node:24-slim
WORKDIR /app
COPY --from=build /build/package ./
ENV NODE_ENV=production HOST=0.0.0.0 PORT=3000
# The base image's `node` user, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 3000
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/healthz`).then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))"]
# Left alone, Node lets its young generation grow to 128 MB under load.
CMD ["node", "--max-semi-space-size=16", "dist/cli.js", "serve"]
