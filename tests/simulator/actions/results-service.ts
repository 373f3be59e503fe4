import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { type Artifact, digestOf, isNameTaken, NAME_TAKEN, storeArtifact, type Upload } from "./artifacts.ts";
import { CACHE_TWIRP, CacheService, cacheModeOf } from "./cache-service.ts";
import type { Clock, Job } from "./model.ts";

interface Reply {
  status: number;
  body?: Buffer | string;
  type?: string;
}

interface PendingUpload extends Upload {
  job: Job;
  blocks: Map<string, Buffer>;
}

const TWIRP = "/twirp/github.actions.results.api.v1.ArtifactService/";
const DOWNLOAD_URL_LIFE_MS = 60_000;

/** The hosts behind artifacts: the Twirp service that `@actions/artifact` calls, and the blob store it points to. */
export class ResultsService {
  readonly cache = new CacheService();
  readonly #clock: Clock;
  readonly #jobs = new Map<string, Job>();
  readonly #uploads = new Map<string, PendingUpload>();
  readonly #downloads = new Map<string, { artifact: Artifact; until: number }>();
  readonly #server = createServer(async (request, response) => {
    const reply = await this.#answer(request).catch((error) => twirpError(400, "malformed", String(error)));
    response.writeHead(reply.status, reply.type ? { "content-type": reply.type } : {}).end(reply.body);
  });
  #origin: Promise<string> | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** What the runner hands to a job's actions. The token works while the job is in progress. */
  async credentialsFor(job: Job): Promise<Record<string, string>> {
    const claims = { scp: `Actions.ExampleScope Actions.Results:${job.run.id}:${job.id}` };
    const parts = [JSON.stringify({ typ: "JWT", alg: "HS256" }), JSON.stringify(claims), randomUUID()];
    const token = parts.map((part) => Buffer.from(part).toString("base64url")).join(".");
    this.#jobs.set(`Bearer ${token}`, job);
    return {
      ACTIONS_RUNTIME_TOKEN: token,
      ACTIONS_RESULTS_URL: `${await this.#listen()}/`,
      ACTIONS_CACHE_SERVICE_V2: "True",
      ACTIONS_CACHE_MODE: cacheModeOf(job),
    };
  }

  async downloadUrl(artifact: Artifact): Promise<string> {
    const path = `/results/downloads/${randomUUID()}`;
    this.#downloads.set(path, { artifact, until: this.#clock.now().getTime() + DOWNLOAD_URL_LIFE_MS });
    return `${await this.#listen()}${path}`;
  }

  async close(): Promise<void> {
    if (!(await this.#origin)) return;
    this.#server.closeAllConnections();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  #listen(): Promise<string> {
    this.#origin ??= once(this.#server.listen(0, "127.0.0.1"), "listening").then(
      () => `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`,
    );
    return this.#origin;
  }

  async #answer(request: IncomingMessage): Promise<Reply> {
    const url = new URL(request.url ?? "/", await this.#listen());
    const body = await buffer(request);
    if (url.pathname.startsWith("/cache/")) return this.cache.blob(request.method, url, body);
    if (request.method === "GET") return this.#download(url);
    if (request.method === "PUT") return this.#putBlob(url, body);

    const job = this.#jobs.get(request.headers.authorization ?? "");
    if (job?.status !== "in_progress") return twirpError(401, "unauthenticated", "the runtime token is not valid");
    const fields = JSON.parse(body.toString());
    if (url.pathname.startsWith(CACHE_TWIRP)) return json(200, this.cache.answer(job, url, fields));
    const denied = twirpError(403, "permission_denied", "the runtime token belongs to another job");
    if (fields.workflow_run_backend_id !== `${job.run.id}`) return denied;
    if (url.pathname === `${TWIRP}GetSignedArtifactURL`) return this.#sign(job, fields);
    if (fields.workflow_job_run_backend_id !== `${job.id}`) return denied;
    if (url.pathname === `${TWIRP}ListArtifacts`) return list(job, fields);
    if (isNameTaken(job, fields.name)) return twirpError(409, "already_exists", NAME_TAKEN);
    if (url.pathname === `${TWIRP}CreateArtifact`) return this.#create(job, fields, url.origin);
    if (url.pathname === `${TWIRP}FinalizeArtifact`) return this.#finalize(job, fields);
    return twirpError(404, "bad_route", `${url.pathname} is not simulated`);
  }

  #create(job: Job, fields: { name: string; mime_type?: string; expires_at?: string }, origin: string): Reply {
    // On an IP address the Azure client expects /account/container/blob.
    const path = `/results/uploads/${randomUUID()}`;
    this.#uploads.set(path, {
      job,
      name: fields.name,
      blocks: new Map(),
      content: Buffer.alloc(0),
      contentType: fields.mime_type ?? "application/zip",
      expiresAt: fields.expires_at ? new Date(fields.expires_at) : undefined,
    });
    return json(200, { ok: true, signed_upload_url: `${origin}${path}?sig=${randomUUID()}` });
  }

  async #sign({ run }: Job, fields: { name: string; workflow_job_run_backend_id: string }): Promise<Reply> {
    const artifact = run.artifacts.find(
      ({ name, job }) => name === fields.name && `${job.id}` === fields.workflow_job_run_backend_id,
    );
    if (!artifact) return twirpError(404, "not_found", "artifact not found");
    return json(200, { signed_url: await this.downloadUrl(artifact) });
  }

  #putBlob(url: URL, body: Buffer): Reply {
    const upload = this.#uploads.get(url.pathname);
    if (!upload) return { status: 403 };
    const operation = url.searchParams.get("comp");
    if (operation === "block") upload.blocks.set(url.searchParams.get("blockid") ?? "", body);
    else if (operation === "blocklist") {
      const blocks = [...body.toString().matchAll(/<Latest>(.*?)<\/Latest>/g)].map(([, id]) =>
        upload.blocks.get(`${id}`),
      );
      if (!blocks.every((block) => block !== undefined)) return { status: 400 };
      upload.content = Buffer.concat(blocks);
    } else upload.content = body;
    return { status: 201 };
  }

  #finalize(job: Job, fields: { name: string; hash?: string }): Reply {
    const found = [...this.#uploads].findLast(([, upload]) => upload.job === job && upload.name === fields.name);
    if (!found) return twirpError(404, "not_found", "artifact not found");
    const [path, { name, content, contentType, expiresAt }] = found;
    if (fields.hash && fields.hash !== digestOf(content)) {
      return twirpError(400, "invalid_argument", "the hash does not match the uploaded content");
    }
    this.#uploads.delete(path);
    const { id } = storeArtifact(
      job,
      { name, content, contentType, expiresAt },
      this.#clock.nextId(),
      this.#clock.now(),
    );
    return json(200, { ok: true, artifact_id: `${id}` });
  }

  #download(url: URL): Reply {
    const download = this.#downloads.get(url.pathname);
    if (!download || download.until < this.#clock.now().getTime()) return { status: 403 };
    return { status: 200, body: download.artifact.content, type: download.artifact.contentType };
  }
}

/** A job sees the artifacts of its whole run. */
function list({ run }: Job, { name_filter, id_filter }: { name_filter?: string; id_filter?: string }): Reply {
  const artifacts = run.artifacts
    .filter(({ id, name }) => name === (name_filter ?? name) && `${id}` === (id_filter ?? `${id}`))
    .map(({ id, name, job, content }) => ({
      workflow_run_backend_id: `${run.id}`,
      workflow_job_run_backend_id: `${job.id}`,
      database_id: `${id}`,
      name,
      size: `${content.length}`,
    }));
  return json(200, { artifacts });
}

function json(status: number, body: unknown): Reply {
  return { status, body: JSON.stringify(body), type: "application/json" };
}

function twirpError(status: number, code: string, msg: string): Reply {
  return json(status, { code, msg });
}
