import { createPrivateKey } from "node:crypto";
import { readFileSync } from "node:fs";
import { BadInput } from "../core/bad-input.ts";

const PEM = /(-----BEGIN [A-Z ]+-----)([^-]+)(-----END [A-Z ]+-----)/;

/** Takes a key as secret stores leave it: as it is, in base64, or with its line ends turned into `\n` or spaces. */
export function parsePrivateKey(text: string, source: string): string {
  const decoded = text.includes("-----BEGIN") ? text : Buffer.from(text, "base64").toString();
  const [, begin, body = "", end] = PEM.exec(decoded.replace(/\\[rn]/g, "\n")) ?? [];
  const pem = `${begin}\n${body.trim().replace(/\s+/g, "\n")}\n${end}\n`;
  if (isRsaKey(pem)) return pem;
  throw new BadInput(
    `${source} is not an RSA private key. Use the whole .pem file from "Private keys" in the App's settings on GitHub.`,
  );
}

export function readPrivateKey(path: string): string {
  let text: string;
  try {
    text = readFileSync(path, "utf8");
  } catch (error) {
    // The path is not shown, because it is sometimes the key itself, put into the wrong variable.
    const { code } = error as NodeJS.ErrnoException;
    throw new BadInput(`The file at PRIVATE_KEY_PATH cannot be read (${code}). Point it at the App's .pem file.`);
  }
  return parsePrivateKey(text, "The file at PRIVATE_KEY_PATH");
}

function isRsaKey(pem: string): boolean {
  try {
    return createPrivateKey(pem).asymmetricKeyType === "rsa";
  } catch {
    return false;
  }
}
