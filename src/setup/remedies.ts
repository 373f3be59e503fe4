// Steps that init suggests and doctor repeats.

export const ALLOW_PULL_REQUESTS =
  'In the repository\'s Settings > Actions > General, turn on "Allow GitHub Actions to create and approve pull requests".';

export function setSecret(name: string): string {
  return `gh secret set ${name}`;
}

export function shellWord(text: string): string {
  return /^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
