import { spawn } from "node:child_process";
import type { IncomingMessage, ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { allows, canSee } from "./auth.ts";
import { HttpError } from "./errors.ts";
import { GIT_ENV } from "./git.ts";
import type { Caller, Repo } from "./model.ts";
import { announceMoves, hookEnvironment, type RefMove } from "./refs.ts";
import type { RawHandler } from "./router.ts";
import type { Site } from "./site.ts";

/** Serves clones, fetches and pushes through `git http-backend`. */
export function serveGit(site: Site): void {
  const handler: RawHandler = async (request, response, [, owner = "", name = "", endpoint = ""]) => {
    try {
      await exchange(site, request, response, { repo: site.findRepo(owner, name), endpoint });
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      const challenge = error.status === 401 && { "www-authenticate": 'Basic realm="GitHub"' };
      response.writeHead(error.status, { "content-type": "text/plain", ...challenge }).end(error.message);
    }
  };
  site.router.raw("GET", /^\/([^/]+)\/([^/]+?)(?:\.git)?\/(info\/refs)$/, handler);
  site.router.raw("POST", /^\/([^/]+)\/([^/]+?)(?:\.git)?\/(git-upload-pack|git-receive-pack)$/, handler);
}

async function exchange(
  site: Site,
  request: IncomingMessage,
  response: ServerResponse,
  { repo, endpoint }: { repo: Repo | undefined; endpoint: string },
): Promise<void> {
  const url = new URL(request.url ?? "/", site.url);
  const pushing = (url.searchParams.get("service") ?? endpoint) === "git-receive-pack";
  const caller = site.tokens.identify(request.headers.authorization);
  const body = await buffer(request);
  authorize(caller, repo, pushing);

  const moves = endpoint === "git-receive-pack" ? requestedMoves(body) : [];
  const variables = {
    GIT_PROJECT_ROOT: repo.git.dir,
    GIT_HTTP_EXPORT_ALL: "1",
    GIT_PROTOCOL: request.headers["git-protocol"]?.toString(),
    PATH_INFO: `/${endpoint}`,
    QUERY_STRING: url.search.slice(1),
    REQUEST_METHOD: request.method,
    CONTENT_TYPE: request.headers["content-type"],
    CONTENT_LENGTH: String(body.length),
    HTTP_CONTENT_ENCODING: request.headers["content-encoding"],
    ...(caller && { REMOTE_USER: caller.user.login, ...hookEnvironment(repo, caller) }),
  };
  const fetching = (url.searchParams.get("service") ?? endpoint) === "git-upload-pack";
  const key = fetching ? repeatableKey(repo, variables.GIT_PROTOCOL, endpoint, body) : undefined;
  const output = await remembered(repo, key, () => runBackend(body, variables));
  const accepted = moves.filter(({ ref }) => output.includes(`ok ${ref}\n`));
  if (caller) announceMoves(site, repo, caller, accepted);
  relayCgi(output, response);
}

function authorize(caller: Caller | undefined, repo: Repo | undefined, pushing: boolean): asserts repo is Repo {
  if (!caller && (pushing || !repo || repo.private)) throw new HttpError(401, "Authentication required");
  if (!repo || !canSee(caller, repo)) throw new HttpError(404, "Repository not found.");
  if (caller && !allows(caller, repo, pushing ? "contents:write" : "contents:read")) {
    throw new HttpError(403, `Permission to ${repo.fullName}.git denied to ${caller.user.login}.`);
  }
}

/**
 * Names a request whose answer depends on no ref, in protocol version 2: the list of capabilities, or a fetch of
 * objects by id. Every job of a run makes the same ones.
 */
function repeatableKey(repo: Repo, protocol: string | undefined, endpoint: string, body: Buffer): string | undefined {
  if (protocol !== "version=2") return undefined;
  if (endpoint === "info/refs") return endpoint;
  const request = body.toString("latin1");
  if (!/^[0-9a-f]{4}command=fetch/.test(request) || /want-ref|deepen-not|have /.test(request)) return undefined;
  const hasTags = [...repo.git.refs().keys()].some((ref) => ref.startsWith("refs/tags/"));
  return hasTags ? undefined : request;
}

const answers = new WeakMap<Repo, Map<string, Promise<Buffer>>>();

/** Keeps git's own answer, unless it was a refusal: a missing object may yet arrive. */
async function remembered(repo: Repo, key: string | undefined, ask: () => Promise<Buffer>): Promise<Buffer> {
  if (key === undefined) return ask();
  const known = answers.get(repo) ?? new Map<string, Promise<Buffer>>();
  const answer = known.get(key) ?? ask();
  answers.set(repo, known.set(key, answer));
  const output = await answer;
  if (!output.includes("packfile\n") && !output.includes("version 2\n")) known.delete(key);
  return output;
}

/** The "old new ref" commands that precede the pack in a push. */
function requestedMoves(body: Buffer): RefMove[] {
  const moves: RefMove[] = [];
  for (let offset = 0; ; ) {
    const length = Number.parseInt(body.toString("latin1", offset, offset + 4), 16);
    if (!length) return moves;
    const line = body.toString("utf8", offset + 4, offset + length);
    const [, before, after, ref] = /^([0-9a-f]{40}) ([0-9a-f]{40}) ([^\0\n]+)/.exec(line) ?? [];
    if (before && after && ref) moves.push({ before, after, ref });
    offset += length;
  }
}

function runBackend(input: Buffer, env: Record<string, string | undefined>): Promise<Buffer> {
  const backend = spawn("git", ["http-backend"], { env: { ...GIT_ENV, ...env }, stdio: ["pipe", "pipe", "ignore"] });
  // The backend may answer without reading its input; the answer says what went wrong.
  backend.stdin.on("error", () => {}).end(input);
  return buffer(backend.stdout);
}

function relayCgi(output: Buffer, response: ServerResponse): void {
  const end = output.indexOf("\r\n\r\n");
  const fields = [...output.toString("latin1", 0, end).matchAll(/^([\w-]+): (.*)/gm)];
  const { Status = "200", ...headers } = Object.fromEntries(fields.map(([, name, value]) => [name, value]));
  response.writeHead(Number.parseInt(Status, 10), headers).end(output.subarray(end + 4));
}
