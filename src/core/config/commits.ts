import { z } from "zod";

export interface Identity {
  name: string;
  email: string;
}

const IDENTITY = /^((?:[^<>\s]+ )*[^<>\s]+) <([^<>\s@]+@[^<>\s@]+)>$/;
const EXPECTED_SIGN_OFF = 'expected true, false, or a name and address such as "Release Team <release@example.com>"';

export const signOffSchema = z
  .union([z.boolean(), z.string().trim().max(200).regex(IDENTITY, EXPECTED_SIGN_OFF)], EXPECTED_SIGN_OFF)
  .default(false)
  .describe("Adds Signed-off-by to commits: true for whoever makes them, or the name and address of their author.");

export const commitStyleSchema = z
  .enum(["auto", "conventional", "plain"])
  .default("auto")
  .describe("The form of titles and commit subjects. auto follows the repository's recent ones.");

/** Null where the setting names nobody. */
export function namedSigner(setting: boolean | string): Identity | null {
  const [, name, email] = IDENTITY.exec(String(setting)) ?? [];
  return name && email ? { name, email } : null;
}
