// The yardstick for webhook throughput: Probot's own middleware with one empty handler.
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { Probot } from "probot";

const { APP_ID: appId, PRIVATE_KEY: privateKey, WEBHOOK_SECRET: secret, GHE_HOST } = process.env;
const baseUrl = `http://${GHE_HOST}/api/v3`;
const probot = await new Probot({ appId, privateKey, secret, baseUrl, logLevel: "info" }).ready();
probot.on(["issues", "issue_comment", "push"], () => {});

const server = createServer(await probot.getNodeMiddleware()).listen(0, "127.0.0.1", () => {
  console.log(JSON.stringify({ url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` }));
});
