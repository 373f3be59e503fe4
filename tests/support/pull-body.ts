import type { Config } from "../../src/core/config/schema.ts";
import type { State } from "../../src/core/pipeline/state.ts";
import { pullSection } from "../../src/render/pull.ts";

/** The bot's part of the description. */
export const pullBody = (state: State, config: Config) => pullSection(state, config).blocks.join("\n\n");
