export interface NewSecret {
  path: string;
  line: number;
  kind: string;
}

export async function findNewSecrets(
  _files: readonly { path: string; content: Uint8Array }[],
  _before: (path: string) => Promise<string | null>,
): Promise<NewSecret[]> {
  return [];
}

export async function maskSecrets(text: string): Promise<string> {
  return text;
}
