import { createHmac, timingSafeEqual } from "node:crypto";
import { z } from "zod";
import { withDecisionsOfHold } from "../core/pipeline/older-state.ts";
import { STATE_VERSION, type State, stateSchema } from "../core/pipeline/state.ts";
import { Refusal } from "./host.ts";

export type Signer = (text: string) => string;

/** The repository is part of what is signed, so state cannot be copied from one to another. */
export function hmacSigner(secret: string, repository: string): Signer {
  return (text) => createHmac("sha256", secret).update(`sdlc-state\n${repository}\n${text}`).digest("hex");
}

export function encodeState(state: State, signer: Signer | null): string {
  return `${JSON.stringify({ ...state, signature: signer?.(JSON.stringify(state)) }, null, 1)}\n`;
}

const envelopeSchema = z.looseObject({ version: z.int(), signature: z.string().optional() });

export function decodeState(text: string, ref: string, signer: Signer | null): State {
  const unusable = (why: string): Refusal =>
    new Refusal(`The state in ${ref} ${why}. Reset the ref to its last good commit, or delete it to start again.`);
  const stored = parseJson(text);
  const envelope = envelopeSchema.safeParse(stored);
  if (!envelope.success) throw unusable("cannot be read");
  const { version, signature } = envelope.data;
  if (version > STATE_VERSION) {
    throw new Refusal(
      `The state in ${ref} has format version ${version}, and this sdlc-bot reads up to version ${STATE_VERSION}. Upgrade it.`,
    );
  }
  // The signed text has the stored order of keys, which parsing with a schema would not keep.
  const signed = JSON.stringify({ ...(stored as object), signature: undefined });
  if (signer && !sameText(signature ?? "", signer(signed))) {
    throw unusable("was not written by this App, or the App's state secret has changed");
  }
  const state = stateSchema.safeParse(stored);
  if (!state.success) throw unusable(`is not valid at ${state.error.issues[0]?.path.join(".")}`);
  if (!ref.endsWith(`/${state.data.id}`)) throw unusable(`belongs to pipeline ${state.data.id}`);
  return "halted" in envelope.data ? state.data : withDecisionsOfHold(state.data);
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function sameText(a: string, b: string): boolean {
  const [left, right] = [Buffer.from(a), Buffer.from(b)];
  return left.length === right.length && timingSafeEqual(left, right);
}
