import type { Config } from "../core/config/schema.ts";
import type { Budget } from "../core/jobs/order.ts";
import { costOf, type Ledger, total } from "../core/money.ts";
import type { State } from "../core/pipeline/state.ts";
import { limitsOf, spentInAll } from "../core/pipeline/view.ts";
import { type Block, folded, table } from "./markdown.ts";
import { code, count, line } from "./text.ts";

export function dollars(amount: number): string {
  const belowACent = amount > 0 && amount < 0.01;
  return `$${belowACent ? Math.max(amount, 0.0001).toFixed(4) : amount.toFixed(2)}`;
}

/** A model with no price is never shown as free. */
export function amount({ usd, tokens }: Budget): string {
  if (tokens === 0) return dollars(usd);
  const unpriced = `${count(tokens, "token")} (unpriced)`;
  return usd > 0 ? `${dollars(usd)} and ${unpriced}` : unpriced;
}

export function spending(state: State, config: Config): string {
  const { cost_usd, unpriced_tokens } = limitsOf(state, config);
  const { usd } = spentInAll(state);
  // A lost job is charged in both, whichever its model would have used.
  const { tokens } = total([...state.ledger.usage.map(costOf), ...phasesOf(state).map(({ spent }) => spent)]);
  // What a phase is granted shrinks to what it has spent, which would read as if it had run out.
  if (state.phase) return `${amount({ usd, tokens })} of its epic's limit`;
  const priced = `${dollars(usd)} of ${dollars(cost_usd)}`;
  if (tokens === 0) return priced;
  const unpriced = `${tokens.toLocaleString("en-US")} of ${count(unpriced_tokens, "token")} (unpriced)`;
  return usd > 0 ? `${priced}, and ${unpriced}` : unpriced;
}

export function costSection(state: State, config: Config): Block {
  const ofPhases = phasesOf(state).map(({ issue, spent }) => [`#${issue}`, "", "a phase", "", "", amount(spent)]);
  const rows = [...costRows(state.ledger), ...ofPhases];
  if (rows.length === 0) return null;
  const detail = table(["Role", "Provider", "Model", "Tokens in (cached)", "Tokens out", "Cost"], rows);
  const content = [detail, ...cacheNotes(state.ledger, config)].join("\n\n");
  return folded(`Estimated cost: ${spending(state, config)}`, content);
}

function phasesOf({ epic }: State): { issue: string | null; spent: Budget }[] {
  return (epic?.phases ?? []).flatMap(({ issue, report }) => (report ? { issue, spent: report.spent } : []));
}

/** Where the worth of a cached token is our assumption. */
function cacheNotes({ usage }: Ledger, { prices }: Config): string[] {
  const notes = usage.flatMap(({ provider, model, cachedTokens, costUsd }) => {
    const name = `${provider}/${model}`;
    const isAssumed = costUsd === null || (name in prices && prices[name]?.cache_read === undefined);
    if (cachedTokens === 0 || !isAssumed) return [];
    return `A cached token of ${code(name)} counts as a tenth of a fresh one, since \`prices\` gives no \`cache_read\`.`;
  });
  return [...new Set(notes)];
}

function costRows({ usage, lost }: Ledger): string[][] {
  const number = (value: number): string => value.toLocaleString("en-US");
  return [
    ...usage.map(({ role, provider, model, inputTokens, cachedTokens, outputTokens, costUsd }) => [
      role,
      line(provider),
      code(model),
      `${number(inputTokens)} (${number(cachedTokens)})`,
      number(outputTokens),
      costUsd === null ? "unpriced" : dollars(costUsd),
    ]),
    ...lost.map(({ job, usd }) => [code(job), "", "left no result: charged its whole share", "", "", dollars(usd)]),
  ];
}
