# For linux/amd64, linux/arm64 and linux/arm/v7. docs/deployment.md says how to build and run it.

# The compiler's output is the same everywhere, so it need not run under emulation.
FROM --platform=$BUILDPLATFORM node:22-bookworm-slim AS build
WORKDIR /opt/railnav
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build

# The full image has the compiler that the optional SPI binding needs.
FROM node:22-bookworm AS dependencies
WORKDIR /opt/railnav
COPY package.json package-lock.json .npmrc ./
RUN npm pkg delete scripts.prepare && npm ci --omit=dev --no-audit --no-fund

FROM node:22-bookworm-slim
RUN install -d -o node -g node /var/lib/railnav
WORKDIR /opt/railnav
COPY --from=dependencies /opt/railnav/node_modules node_modules
COPY --from=build /opt/railnav/dist dist
COPY package.json LICENSE ./
COPY config config
COPY schemas schemas
ENV UV_THREADPOOL_SIZE=16 RAILNAV_HEALTH=http://127.0.0.1:9464/health
USER node
VOLUME /var/lib/railnav
HEALTHCHECK --interval=15s --start-period=60s CMD ["node", "-e", "fetch(process.env.RAILNAV_HEALTH).then((answer) => process.exit(answer.ok ? 0 : 1))"]
ENTRYPOINT ["node", "dist/bin/railnav.js"]
CMD ["run", "--config", "/etc/railnav/railnav.yaml"]
