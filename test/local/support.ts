import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

/** SDK settings for one of our servers. Without retries, a fault shows at once. */
export function clientConfig(endpoint) {
  return { endpoint, maxAttempts: 1 };
}

/** Gives the first truthy result of `probe`. */
export async function eventually(probe) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(20)) {
    const result = await probe();
    if (result) return result;
  }
  throw new Error(`This never came true: ${probe}`);
}

/** Unlike fetch, this sends any header as given. */
export function send(url, { body = undefined, ...options } = {}) {
  return new Promise((resolve, reject) => {
    request(url, { agent: false, ...options }, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      resolve({ status: response.statusCode, text });
    })
      .on('error', reject)
      .end(body);
  });
}
