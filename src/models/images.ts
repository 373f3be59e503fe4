import type { ModelSettings } from "../core/config/models.ts";
import { imageHeader } from "../core/image.ts";

// Providers count an image by its pixels: one token for 750 at Anthropic, for 416 at worst in OpenAI's patches,
// for 256 in the densest open models, and a flat thousand or two at Google.
const PIXELS_PER_TOKEN = 250;
const FLAT_TOKENS = 2000;
/** It charges 2,833 tokens and 5,667 for each of up to eight tiles, to make up for its low price. */
const GPT_4O_MINI_TOKENS = 48_169;

/** The most input tokens that an image can count for. */
export function imageTokenBound(png: Buffer, model: ModelSettings): number {
  if (model.id.includes("gpt-4o-mini")) return GPT_4O_MINI_TOKENS;
  const { width = 0, height = 0 } = imageHeader(png) ?? {};
  return FLAT_TOKENS + Math.ceil((width * height) / PIXELS_PER_TOKEN);
}
