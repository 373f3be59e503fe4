/** The workflow that hears pull requests is named after the main one. */
export function wakePath(mainPath: string): string {
  return mainPath.replace(/(\.ya?ml)?$/, "-wake$1");
}
