// A Lambda function: a bounded pool of sandboxes, and a bounded line of callers waiting for one.
import { randomUUID } from 'node:crypto';
import { KeyreelError } from '../../common/errors.ts';
import { arnOf } from '../account.ts';
import type { LogFile } from './log-file.ts';
import { type Program, Sandbox } from './sandbox.ts';

export interface FunctionLimits {
  readonly timeoutMs: number;
  readonly concurrency: number;
  /** Callers beyond this many are turned away, and so is one who has waited `timeoutMs`. */
  readonly maxWaiting: number;
}

export class LocalFunction {
  /** Each sandbox, and whether it is busy. */
  readonly #sandboxes = new Map<Sandbox, boolean>();
  /** In order of arrival. */
  readonly #waiting = new Set<(sandbox: Sandbox | undefined) => void>();
  #isClosed = false;

  constructor(
    private readonly name: string,
    private readonly program: Program,
    readonly limits: FunctionLimits,
    readonly log: LogFile,
  ) {}

  /** Starts a process now, so that the first caller does not wait for one. */
  warm(): void {
    this.#sandboxes.set(new Sandbox(this.program, this.log), false);
  }

  async invoke(event: unknown): Promise<unknown> {
    const sandbox = this.#isClosed ? undefined : (this.#claim() ?? (await this.#wait()));
    if (!sandbox) throw new KeyreelError('unavailable', `The ${this.name} function is busy.`);
    const requestId = randomUUID();
    const outcome = await sandbox.invoke({
      event,
      requestId,
      functionName: this.name,
      functionArn: arnOf('lambda', `function:${this.name}`),
      deadline: Date.now() + this.limits.timeoutMs,
    });
    this.#release(sandbox);
    if (!('error' in outcome)) return outcome.result;
    this.log.note(`Request ${requestId} failed: ${outcome.error}`);
    throw new Error(`The ${this.name} function failed (see ${this.log.path}): ${outcome.error}`);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    for (const waiter of this.#waiting) waiter(undefined);
    await Promise.all([...this.#sandboxes.keys()].map((sandbox) => sandbox.stop()));
  }

  #claim(): Sandbox | undefined {
    for (const [sandbox, isBusy] of this.#sandboxes) {
      if (isBusy) continue;
      if (sandbox.isUsable) return this.#markBusy(sandbox);
      this.#sandboxes.delete(sandbox);
    }
    if (this.#sandboxes.size >= this.limits.concurrency) return undefined;
    return this.#markBusy(new Sandbox(this.program, this.log));
  }

  #markBusy(sandbox: Sandbox): Sandbox {
    this.#sandboxes.set(sandbox, true);
    return sandbox;
  }

  #release(sandbox: Sandbox): void {
    this.#sandboxes.set(sandbox, false);
    const [next] = this.#waiting;
    next?.(this.#claim());
  }

  async #wait(): Promise<Sandbox | undefined> {
    if (this.#waiting.size >= this.limits.maxWaiting) return undefined;
    return new Promise((resolve) => {
      const waiter = (sandbox: Sandbox | undefined): void => {
        clearTimeout(timer);
        this.#waiting.delete(waiter);
        resolve(sandbox);
      };
      const timer = setTimeout(waiter, this.limits.timeoutMs, undefined);
      this.#waiting.add(waiter);
    });
  }
}
