import { GATEWAY_NAMES } from '../kernel/core/gateways';
import type { Kernel } from '../kernel/kernel';
import { ENTRY_KINDS } from '../spec/entry-points';
import type { RoutineName } from '../spec/routines';
import type { Goal, Stop } from './contract';
import type { Slice } from './control';
import type { Journal } from './journal';

/** The counters by which the host sees what a slice or an input has done. */
export interface Counters {
  findings: number;
  moduleChanges: number;
  hangs: number;
}

export function countersOf({ findings, modules, watchdog }: Kernel): Counters {
  return { findings: findings.count, moduleChanges: modules.listChanges, hangs: watchdog.hangs };
}

/** A stop that comes from the machine's state, and so repeats on a replay with no record. */
export function stopFromState(
  kernel: Kernel,
  journal: Journal,
  goal: Goal,
  before: Counters,
  cpu: number,
): Stop | undefined {
  const now = countersOf(kernel);
  const { position } = kernel.cpus;
  if (goal.findings && now.findings > before.findings) {
    const finding = journal.finding(before.findings);
    return { reason: 'finding', finding, cpu: finding.cpu ?? cpu, position };
  }
  if (goal.modules && now.moduleChanges > before.moduleChanges)
    return { reason: 'modules', cpu, position };
  if (goal.stopIfHung && now.hangs > before.hangs) return { reason: 'hung', cpu, position };
  return undefined;
}

export function stopFromHalt({ status, cpus: { position } }: Kernel): Stop | undefined {
  if (status.hasAbended) return { reason: 'abend', ...status.lastAbend, position };
  return status.isDown ? { reason: 'down', cpu: 0, position } : undefined;
}

export function stopFromSlice(
  { ending, cpu, subject, length, writes }: Slice,
  position: number,
): Stop | undefined {
  switch (ending) {
    case 'running':
    case 'look':
      return undefined;
    case 'breakpoint':
      return { reason: ending, address: subject, cpu, position };
    case 'entry':
      return { reason: ending, entry: ENTRY_KINDS[subject], cpu, position };
    case 'routine':
      return { reason: ending, routine: GATEWAY_NAMES[subject] as RoutineName, cpu, position };
    case 'port':
      return { reason: ending, port: subject, writes, cpu, position };
    case 'watch':
      return { reason: ending, address: subject, length, writes, cpu, position };
    default:
      return { reason: ending, cpu, position };
  }
}
