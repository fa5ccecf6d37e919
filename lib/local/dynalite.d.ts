declare module 'dynalite' {
  import type { Server } from 'node:http';

  /** Closing the server also closes its database. */
  export default function dynalite(options: { path: string; createTableMs: number }): Server;
}
