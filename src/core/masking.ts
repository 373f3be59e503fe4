/** Hiding a shorter value, such as the placeholder key "ollama", would garble ordinary words. */
export const MIN_SECRET_LENGTH = 8;

/** The longest go first, since one may hold another. */
export function masked(text: string, secrets: readonly string[]): string {
  return secrets.toSorted((a, b) => b.length - a.length).reduce((rest, secret) => rest.replaceAll(secret, "***"), text);
}
