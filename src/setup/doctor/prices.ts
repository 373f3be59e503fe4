import { modelsInUse } from "../../core/config/models.ts";
import type { Config } from "../../core/config/schema.ts";
import { nameOf } from "../../models/errors.ts";
import { lookUp } from "../../models/prices.ts";
import { type Check, warning } from "./check.ts";

/** Warns of each model whose cost rests on an assumption. */
export async function checkPrices(config: Config): Promise<Check[]> {
  const checks: Check[] = [];
  for (const model of modelsInUse(config)) {
    const [name, { price }] = [nameOf(model), model];
    if (price && price.input > 0 && price.cache_read === undefined) {
      const detail = `${name} has no cache_read price, so a cached token is booked at a tenth of a fresh one.`;
      checks.push(warning("prices", detail, `Add cache_read to prices.${name}, if the provider charges otherwise.`));
    } else if (!(await lookUp(model)).tariff) {
      const detail = `${name} has no known price, so limits.unpriced_tokens caps it, and limits.cost_usd does not.`;
      checks.push(warning("prices", detail, `Give input, output and cache_read under prices.${name}.`));
    }
  }
  return checks;
}
