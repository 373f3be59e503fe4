import type { Probot } from "probot";
import type { Credentials } from "../github/client.ts";

const RENEW_EARLY_MS = 5 * 60_000;

/** Probot's own token cache asks github.com whatever GHE_HOST says, and cannot be told that a token has died. */
export function installationToken(probot: Probot, installation: number): Credentials {
  let current: Promise<{ token: string; expires_at: string }> | null = null;
  const mint = async (): Promise<{ token: string; expires_at: string }> => {
    const app = await probot.auth();
    return (await app.rest.apps.createInstallationAccessToken({ installation_id: installation })).data;
  };
  const expire = (): void => {
    current = null;
  };
  return {
    expire,
    async token() {
      current ??= mint();
      try {
        const { token, expires_at } = await current;
        if (Date.parse(expires_at) - Date.now() < RENEW_EARLY_MS) expire();
        return token;
      } catch (error) {
        expire();
        throw error;
      }
    },
  };
}
