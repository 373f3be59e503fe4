import { createHash } from "node:crypto";
import { AUDIT_LIMITS, BACKLOG_FILE, type Backlog, type BacklogIssue } from "../core/audit.ts";
import { agentSettings } from "../core/config/models.ts";
import type { Budget } from "../core/jobs/order.ts";
import { costOf, lookUp, UNPRICED } from "../models/prices.ts";
import { shorten } from "../render/text.ts";
import { maskSecrets } from "../secrets/index.ts";
import type { Pass } from "./context.ts";
import type { OpenIssue } from "./host.ts";

/** Tokens for one issue, over all of its agent's calls. docs/team/audit.md says where they come from. */
const USUAL = { input: 9000, cacheRead: 4000, cacheWrite: 5000, output: 500 };

/** Leaves the open issues where jobs can read them. The ref is named by its content, so a second try does no harm. */
export async function readBacklog(pass: Pass, label: string | null): Promise<Backlog> {
  const { host, config, id } = pass;
  const { url, issues: open, total } = await host.issues.backlog(label);
  const issues: BacklogIssue[] = [];
  for (const issue of open) issues.push(await inBrief(issue));
  const text = JSON.stringify(issues);
  const ref = `${config.ref_prefix}backlog/${id}-${createHash("sha256").update(text).digest("hex").slice(0, 16)}`;
  if (issues.length > 0) {
    const refs = { ref, parent: null, files: { [BACKLOG_FILE]: text } };
    await host.store.write({ refs: [refs], message: `Keep the open issues for ${id}`, moves: [] });
  }
  return {
    ref,
    url,
    issues: issues.map(({ number, title }) => ({ number, title: shorten(title, 100) })),
    leftOut: Math.max(0, total - issues.length),
    likelyCost: await likelyCost(pass, issues.length),
  };
}

async function inBrief({ number, title, body, comments }: OpenIssue): Promise<BacklogIssue> {
  // Masked first, since half of a key would not be recognised.
  const brief = async (text: string, length: number): Promise<string> => shorten(await maskSecrets(text), length);
  const texts = [await brief(body, AUDIT_LIMITS.description)];
  for (const comment of comments) texts.push(`A comment: ${await brief(comment, AUDIT_LIMITS.comment)}`);
  return { number, title: await maskSecrets(title), text: texts.join("\n\n") };
}

async function likelyCost({ config, clock }: Pass, issues: number): Promise<Budget> {
  const { tariff } = await lookUp(agentSettings(config, "analyst").model, new Date(clock.now()));
  const all = issues * costOf(USUAL, tariff ?? UNPRICED);
  return tariff ? { usd: all, tokens: 0 } : { usd: 0, tokens: Math.round(all) };
}
