// Calls to the console's server, each with the launch token.
export type Query = Readonly<Record<string, string | undefined>>;

const GONE = 'The console has stopped. Start `keyreel console` again, and open its new link.';

/** Moves the token from the address bar to this tab's storage, where it outlives a reload. */
export function adoptToken(): boolean {
  const token = /^#token=([\w-]+)$/.exec(location.hash)?.[1];
  if (token === undefined) return false;
  sessionStorage.setItem('token', token);
  history.replaceState(null, '', '/');
  return true;
}

function authorization(): string {
  return `Bearer ${sessionStorage.getItem('token') ?? ''}`;
}

/** Leaves out what is empty. */
export function withQuery(path: string, query: Query = {}): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, value]] : []));
  return given.length > 0 ? `${path}?${new URLSearchParams(given).toString()}` : path;
}

async function send(method: string, path: string, query?: Query, body?: string): Promise<Response> {
  const request = { method, body, headers: { Authorization: authorization() } };
  const response = await fetch(withQuery(`/api/${path}`, query), request).catch(() => {
    throw new Error(GONE);
  });
  if (response.ok) return response;
  throw problemIn(await response.json().catch(() => null));
}

function problemIn(body: unknown): Error {
  return new Error((body as { message?: string } | null)?.message ?? 'The request was refused.');
}

export async function call<T>(...request: Parameters<typeof send>): Promise<T> {
  return (await (await send(...request)).json()) as T;
}

export async function download(path: string, query: Query, fileName: string): Promise<void> {
  const href = URL.createObjectURL(await (await send('GET', path, query)).blob());
  Object.assign(document.createElement('a'), { href, download: fileName }).click();
  URL.revokeObjectURL(href);
}

/** Only XMLHttpRequest tells how much of a body has gone. The browser streams it from disk. */
export function upload(
  file: File,
  query: Query,
  onProgress: (bytes: number) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open('PUT', withQuery('/api/asset', query));
    request.setRequestHeader('Authorization', authorization());
    request.responseType = 'json';
    request.upload.onprogress = ({ loaded }) => onProgress(loaded);
    request.onload = () =>
      request.status === 200 ? resolve() : reject(problemIn(request.response));
    request.onerror = () =>
      reject(
        new Error('It could not be sent. Check that it is a file, and that the console runs.'),
      );
    request.send(file);
  });
}
