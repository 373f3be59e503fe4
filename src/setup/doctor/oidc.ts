import { z } from "zod";
import { CONFIG_PATH } from "../../core/config/parse.ts";
import type { Config } from "../../core/config/schema.ts";
import { oidcProviders } from "../models.ts";
import { type Check, failed, passed, warning } from "./check.ts";

const NAME = "oidc";
const CALL_MODELS = ["agent", "next"];

const permissions = z.union([z.string(), z.record(z.string(), z.unknown())]).nullish();
const workflowSchema = z.object({ permissions, jobs: z.record(z.string(), z.object({ permissions })) });

/** The jobs that call models may ask GitHub for an OIDC token, and no others. */
export function checkOidc(path: string, values: unknown, config: Config): Check[] {
  const providers = oidcProviders(config).join(" and ");
  const allowed = providers ? whoMayAsk(values) : null;
  if (!allowed) return [];
  const lacking = CALL_MODELS.filter((job) => allowed.get(job) === false).join(" and ");
  const needless = [...allowed].flatMap(([job, may]) => (may && !CALL_MODELS.includes(job) ? job : [])).join(" and ");
  const checks: Check[] = [];
  if (lacking) {
    const detail = `${path} does not give ${lacking} \`id-token: write\`, which signing in to ${providers} needs.`;
    checks.push(failed(NAME, detail, "Run `sdlc init`. If that changes nothing, add it under `permissions` there."));
  } else {
    checks.push(passed(NAME, `Agents may ask for an OIDC token. Only a job can show that ${providers} will take it.`));
  }
  if (needless) {
    const detail = `${path} gives \`id-token: write\` to ${needless}, where no model is called.`;
    checks.push(warning(NAME, detail, "Remove it, unless a step of your own needs it."));
  }
  if (config.sandbox === "none") {
    const detail =
      "With no sandbox, model-written code can get OIDC tokens for any service that trusts this repository.";
    checks.push(warning(NAME, detail, `Remove \`sandbox: none\` from ${CONFIG_PATH}.`));
  }
  return checks;
}

/** By job. Null for a broken file, which the check of the workflow reports. */
function whoMayAsk(values: unknown): Map<string, boolean> | null {
  const workflow = workflowSchema.safeParse(values).data;
  if (!workflow) return null;
  return new Map(
    Object.entries(workflow.jobs).map(([name, job]) => {
      const given = job.permissions ?? workflow.permissions;
      return [name, typeof given === "string" ? given === "write-all" : given?.["id-token"] === "write"];
    }),
  );
}
