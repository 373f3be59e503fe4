import { z } from "zod";
import { takesOidc } from "../core/config/clouds.ts";
import type { ModelSettings } from "../core/config/models.ts";
import { describeCauses, type Fault, ModelError, nameOf } from "./errors.ts";
import { type Ask, EXCHANGES, type Lease } from "./exchanges.ts";
import type { TokenService } from "./keys.ts";
import { fetchFor, type Variables } from "./proxy.ts";

const TIMEOUT_MS = 30_000;
const gitHubSchema = z.object({ value: z.string().min(1) });

interface Caller {
  env: Variables;
  signal: AbortSignal;
  hide(secret: string): void;
  mask(text: string): string;
}

/** Trades a token of GitHub's for the provider's. Each time it takes a new one, since they last only minutes. */
export async function signIn(model: ModelSettings, service: TokenService, caller: Caller): Promise<Lease> {
  const { provider, oidc } = model;
  if (!oidc || !takesOidc(provider)) {
    throw new ModelError(
      "setup",
      `This action cannot sign in to ${provider} with OIDC. Run \`sdlc init\` to update it.`,
    );
  }
  const { audience, trade } = EXCHANGES[provider];
  const wanted = oidc.audience ?? audience(oidc);
  const url = new URL(service.url);
  url.searchParams.set("audience", wanted);
  const askGitHub = asker(model, caller, "Check that the job has the permission `id-token: write`.");
  const headers = { authorization: `Bearer ${service.bearer}` };
  const { value: jwt } = await askGitHub(url.href, { headers }, (text) => gitHubSchema.parse(JSON.parse(text)));
  caller.hide(jwt);
  const fix = `Check providers.${provider}.oidc, and that the provider trusts this repository's workflow for the audience ${wanted}.`;
  return trade({ jwt, oidc, model, ask: asker(model, caller, fix), hide: caller.hide });
}

function asker(model: ModelSettings, { env, signal, mask }: Caller, fix: string): Ask {
  return async (url, init, read) => {
    const failed = (fault: Fault, what: string): ModelError => {
      const detail = mask(what).replace(/\s+/g, " ").slice(0, 600);
      const advice = fault === "setup" ? fix : "Try again later.";
      return new ModelError(fault, `${nameOf(model)} could not sign in (${new URL(url).host} ${detail}). ${advice}`);
    };
    const send = await fetchFor(url, env, nameOf(model));
    const limit = AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_MS)]);
    const { status, text } = await send(url, { ...init, redirect: "manual", signal: limit })
      .then(async (response) => ({ status: response.status, text: await response.text() }))
      .catch((error) => {
        signal.throwIfAborted();
        throw failed("transient", `gave no answer: ${describeCauses(error)}`);
      });
    if (status >= 300) {
      // AWS answers 400 when it could not reach GitHub to check the token.
      const passes = status >= 500 || [408, 429].includes(status) || text.includes("IDPCommunicationError");
      throw failed(passes ? "transient" : "setup", `answered ${status}: ${text}`);
    }
    try {
      return read(text);
    } catch {
      // The answer is not shown, since it may hold a token in a place that we do not know.
      throw failed("setup", "answered with no usable token");
    }
  };
}
