/** Fires at the first SIGINT or SIGTERM, so that the work can end in good order. A second one kills. */
export function stopSignal(): AbortSignal {
  const stopping = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => stopping.abort());
  return stopping.signal;
}
