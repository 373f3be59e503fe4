import type { z } from "zod";
import type { Checkout } from "../../workspace/checkout/checkout.ts";

/** Something to look at. */
export interface Picture {
  caption: string;
  /** An issue's image may also be a JPEG, a GIF or a WebP. */
  png: Buffer | null;
  /** Stands in for the image where there is none, or the model cannot see. Untrusted. Null if nothing can. */
  text: string | null;
}

export interface ToolResult {
  /** Bounded and valid text, ready to be appended to the history. */
  text: string;
  isError: boolean;
  /** The text itself ends with how it went, so the model is not told that the call was an error. */
  tellsOutcome?: true;
  picture?: Picture;
}

export interface Tool<Input = unknown> {
  name: string;
  description: string;
  input: z.ZodType<Input>;
  /** What the model is shown in place of `input`, where someone else checks the arguments. */
  shown?: z.core.JSONSchema.JSONSchema;
  /** Takes what `input` parsed. A mistake by the model is a result with `isError`, not an exception. */
  run(input: Input): Promise<ToolResult>;
}

export type Access = "read-only" | "write";

/** A request that a tool declines. The message is for the model. */
export class Refusal extends Error {}

interface Definition<Input> {
  name: string;
  description: string;
  input: z.ZodType<Input>;
  run(input: Input): Promise<string | ToolResult>;
}

const SYSTEM_ERRORS: Record<string, string> = {
  ENOENT: "No such file.",
  ENOTDIR: "A part of that path is a file, not a folder.",
  E2BIG: "The command is too long. Put long text in a file with write.",
};

/** Makes a tool wait its turn in the workspace, and turns refusals and system errors into results. */
export function defineTool<Input>(checkout: Checkout, { run, ...tool }: Definition<Input>): Tool<Input> {
  return {
    ...tool,
    async run(input) {
      try {
        const outcome = await checkout.inTurn(() => run(input));
        return typeof outcome === "string" ? { text: outcome, isError: false } : outcome;
      } catch (error) {
        if (error instanceof Refusal) return { text: error.message, isError: true };
        if (!(error instanceof Error && "syscall" in error && "code" in error)) throw error;
        return { text: SYSTEM_ERRORS[String(error.code)] ?? `The system refused: ${error.code}.`, isError: true };
      }
    },
  };
}
