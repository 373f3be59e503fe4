/** The commit and release that each tag stood for in the action's own repository. A tag can be moved; a commit cannot. */
const PINS = new Map([
  ["actions/checkout@v7", "3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1"],
  ["actions/setup-go@v6", "924ae3a1cded613372ab5595356fb5720e22ba16 # v6.5.0"],
  ["actions/setup-java@v5", "b6effb05e454b25005698d916606bdc6ffcbf961 # v5.7.0"],
  ["actions/setup-node@v6", "249970729cb0ef3589644e2896645e5dc5ba9c38 # v6.5.0"],
  ["actions/setup-python@v6", "ece7cb06caefa5fff74198d8649806c4678c61a1 # v6.3.0"],
  ["ruby/setup-ruby@v1", "0dafeac902942906541bc140009cdbf32665b601 # v1.315.0"],
  ["shivammathur/setup-php@v2", "f3e473d116dcccaddc5834248c87452386958240 # 2.37.2"],
]);

export const PINNED_ACTIONS: string[] = [...PINS.keys()].map((action) => action.replace(/@.*/, ""));

export function pinActions(workflow: string): string {
  return workflow.replace(/(?<=uses: )(\S+)@\S+$/gm, (action, name: string) =>
    PINS.has(action) ? `${name}@${PINS.get(action)}` : action,
  );
}
