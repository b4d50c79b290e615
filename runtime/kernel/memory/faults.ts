import { Protection } from '../../cpu/contract';
import type { RuleId } from '../../spec/rules';
import { hex, plural } from '../../support/format';
import {
  HEAP_START,
  NULL_REGION_END,
  STACK_GUARD,
  STACK_SIZE,
  STACKS_START,
  stackTop,
} from '../address-map';
import type { Blame } from '../findings';
import type { Kernel } from '../kernel';
import type { Block } from './heap';

interface Diagnosis {
  rule: RuleId;
  /** Completes "... reads" or "... writes". */
  target: () => string;
  fix?: string;
  /** A server would go on. */
  survivable: boolean;
}

// Each bad access that is survived is slow, so a loop of them must end. Writing code costs a new translation.
const STRIKE_LIMIT = 100_000;
export const STRIKES = { access: 1, dataInstruction: 20, codeWrite: 400 };

function describeBlock(block: Block | undefined, address: number): string {
  if (!block) return `memory at ${hex(address, 8)} that is not allocated`;
  const name = `${block.purpose === 'memory' ? 'block' : block.purpose} of ${plural(block.size, 'byte')} at ${hex(block.start, 8)}`;
  if (block.freed)
    return block.purpose === 'request buffer'
      ? `the ${name}, whose request is already complete`
      : `the freed ${name}`;
  if (address < block.start) return `${plural(block.start - address, 'byte')} before the ${name}`;
  return `past the end of the ${name}, at offset ${address - block.start}`;
}

function diagnose(kernel: Kernel, address: number): Diagnosis {
  const fatal = (target: string, fix?: string): Diagnosis => ({
    rule: 'bad-memory-access',
    target: () => target,
    fix,
    survivable: false,
  });
  const survived = (target: () => string, fix?: string): Diagnosis => ({
    rule: 'bad-memory-access',
    target,
    fix,
    survivable: true,
  });
  if (kernel.memory.protectionAt(address) === Protection.Code) {
    return {
      rule: 'segment-assumption',
      target: () => `code, at ${hex(address, 8)}, through a data address`,
      survivable: true,
    };
  }
  if (address < NULL_REGION_END)
    return fatal(
      `address ${hex(address, 8)}, through a null pointer`,
      'Check the pointer before using it.',
    );

  const running = kernel.activations.current;
  const bottom = running ? stackTop(running.slot) - STACK_SIZE : 0;
  const { esp } = kernel.cpu.registers;
  if (
    address < bottom &&
    (address >= bottom - STACK_GUARD || (esp < bottom && address >= esp - 32))
  ) {
    return fatal(
      `beyond its ${STACK_SIZE / 1024} KB stack, which overflows`,
      'Bound the recursion, and allocate large buffers.',
    );
  }
  if (address >= STACKS_START && address < HEAP_START) {
    return survived(
      () => `stack memory at ${hex(address, 8)} that no running call owns`,
      'Keep no pointer to a local variable after its entry point returns.',
    );
  }
  if (address >= HEAP_START && address < kernel.heap.highWater)
    return survived(() => describeBlock(kernel.heap.around(address), address));
  const kind =
    kernel.memory.protectionAt(address) === Protection.ReadOnly ? 'read-only' : 'unmapped';
  return fatal(`${kind} memory at ${hex(address, 8)}`);
}

/** Reports an access that the protection forbids, if this is one, and abends if a server would. Returns whether it may go ahead. */
export function judgeAccess(
  kernel: Kernel,
  actor: string,
  address: number,
  length: number,
  writes: boolean,
  blame?: Blame,
): boolean {
  const denied = kernel.memory.firstDenied(address, length, writes);
  if (denied < 0) return true;
  const { rule, target, fix, survivable } = diagnose(kernel, denied);
  kernel.findings.report(
    rule,
    () => `${actor} ${writes ? 'writes' : 'reads'} ${target()}.`,
    blame,
    fix,
  );
  if (!survivable || !kernel.isInServerMemory(address, length))
    kernel.abend('Page Fault Processor Exception');
  else strike(kernel, rule === 'segment-assumption' ? STRIKES.codeWrite : STRIKES.access);
  return !kernel.abended;
}

export function strike(kernel: Kernel, weight: number): void {
  const running = kernel.activations.current;
  if (running && (running.strikes += weight) > STRIKE_LIMIT)
    kernel.abend('Too many bad memory accesses in one call');
}
