import { readFileSync } from 'node:fs';

/** Empty where there is no /proc, or the process has ended. */
function processFile(id: number, name: string): string {
  try {
    return readFileSync(`/proc/${id}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

/** A compiler's driver leaves the work to its children. */
function processTree(id: number): number[] {
  const children = processFile(id, `task/${id}/children`).split(' ').filter(Boolean).map(Number);
  return [id, ...children.flatMap(processTree)];
}

function memoryOf(id: number): number {
  const kilobytes = /^VmRSS:\s*(\d+)/m.exec(processFile(id, 'status'))?.[1];
  return 1024 * Number(kilobytes ?? 0);
}

/** The bytes that the largest of a process and its descendants holds, or 0 if that is not known. */
export function largestMemoryInTree(root: number): number {
  return Math.max(...processTree(root).map(memoryOf));
}

export function killTree(root: number): void {
  for (const id of processTree(root)) {
    try {
      process.kill(id, 'SIGKILL');
    } catch {
      // It ended by itself meanwhile.
    }
  }
}
