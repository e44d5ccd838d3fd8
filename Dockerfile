# Runs the railnav command on mounted recordings. Not yet built or tried with a container engine.
FROM node:22-slim
WORKDIR /opt/railnav
COPY . .
RUN npm ci && npm prune --omit=dev
USER node
ENTRYPOINT ["node", "dist/src/cli/main.js"]
CMD ["--help"]
