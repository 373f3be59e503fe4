import { once } from "node:events";
import { existsSync } from "node:fs";
import { startApp } from "../app/server.ts";

/** Under the ten seconds that container engines allow. Unfinished work is taken over from the state ref. */
const SHUTDOWN_GRACE_MS = 8000;

export async function serve(env: NodeJS.ProcessEnv): Promise<void> {
  if (existsSync(".env")) process.loadEnvFile();
  const app = await startApp(env);
  await Promise.race([once(process, "SIGINT"), once(process, "SIGTERM")]);
  setTimeout(() => process.exit(0), SHUTDOWN_GRACE_MS).unref();
  await app.stop();
}
