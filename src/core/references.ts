import { fromMarkdown } from "mdast-util-from-markdown";

type Root = ReturnType<typeof fromMarkdown>;
type Nodes = Root | Root["children"][number];

export interface IssueLink {
  /** Null where the text leaves it out, and so means its own. */
  host: string | null;
  repository: string | null;
  number: number;
}

/** What a text points to, in the order written. */
export interface References {
  issues: IssueLink[];
  images: string[];
  /** Uploads that are not shown as images, such as logs and videos. */
  files: string[];
}

const MAY_REFER = /#\d|GH-\d|\/(issues|pull)\/\d|!\[|<img|\/(assets|files)\//i;
const SHORT_LINK = /(?<![\w./&#-])(?:([\w.-]{1,39}\/[\w.-]{1,100})?#|GH-)([1-9]\d{0,8})(?!\w)/gi;
const ADDRESS = /https?:\/\/[^\s<>"')]+/g;
const ISSUE_ADDRESS = /^https?:\/\/(?:www\.)?([^/]+)\/([\w.-]+\/[\w.-]+)\/(?:issues|pull)\/([1-9]\d{0,8})(?!\w)/i;
const UPLOAD = /^https?:\/\/[^/]+\/(user-attachments\/(assets|files)|[^/]+\/[^/]+\/(assets|files)\/\d+)\//;
const IMAGE_TAG = /<img\s[^<>]*?(?<![\w-])src\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))/gi;

/** As on GitHub, code and HTML comments point to nothing. */
export function referencesIn(markdown: string): References {
  const found: References = { issues: [], images: [], files: [] };
  if (!MAY_REFER.test(markdown)) return found;
  const nodes = flattened(fromMarkdown(markdown));
  const defined = new Map(nodes.flatMap((node) => (node.type === "definition" ? [[node.identifier, node.url]] : [])));
  const addAddress = (address: string): void => {
    const link = issueAt(address);
    if (link) found.issues.push(link);
    else if (UPLOAD.test(address)) found.files.push(address);
  };
  const addText = (text: string): void => {
    for (const [, repository = null, number] of text.replace(ADDRESS, " ").matchAll(SHORT_LINK)) {
      found.issues.push({ host: null, repository, number: Number(number) });
    }
    for (const address of text.match(ADDRESS) ?? []) addAddress(address);
  };
  for (const node of nodes) {
    if (node.type === "text") addText(node.value);
    else if (node.type === "link" || node.type === "definition") addAddress(node.url);
    else if (node.type === "image") found.images.push(node.url);
    else if (node.type === "imageReference") found.images.push(defined.get(node.identifier) ?? "");
    else if (node.type === "html") {
      const html = node.value.replace(/<!--.*?(-->|$)/gs, "");
      found.images.push(...imagesInHtml(html));
      addText(html.replace(/<(?!a\s)[^<>]*>/gi, " "));
    }
  }
  return { ...found, files: found.files.filter((address) => !found.images.includes(address)) };
}

export function issueAt(address: string): (IssueLink & { host: string; repository: string }) | null {
  const [, host, repository, number] = ISSUE_ADDRESS.exec(address) ?? [];
  return host && repository ? { host: host.toLowerCase(), repository, number: Number(number) } : null;
}

export function imagesInHtml(html: string): string[] {
  return [...html.matchAll(IMAGE_TAG)].map(([, a, b, c]) => (a ?? b ?? c ?? "").replaceAll("&amp;", "&"));
}

/** Without recursion, since quotes can be nested thousands deep. */
function flattened(root: Nodes): Nodes[] {
  const nodes: Nodes[] = [];
  const waiting = [root];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    nodes.push(node);
    // The words of a link are not a second link.
    const isWords = (child: Nodes): boolean => node?.type === "link" && child.type === "text";
    if ("children" in node) waiting.push(...node.children.filter((child) => !isWords(child)).reverse());
  }
  return nodes;
}
