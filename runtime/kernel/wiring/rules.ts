import type { InterruptControllers } from '../../devices/contract';
import { AesEventRules } from '../rules/aes-events';
import { ArgumentRules } from '../rules/arguments';
import { blockingCall } from '../rules/blocking-call';
import type { CallRule } from '../rules/call-rule';
import { callingConvention } from '../rules/calling-convention';
import { interruptsMustBeOff } from '../rules/interrupts-must-be-off';
import { IsrRules } from '../rules/isr';
import type { MemoryRules } from '../rules/memory-access';
import { segmentRegisters } from '../rules/segment-registers';
import { TimeLimits } from '../rules/time-limits';
import { Traps } from '../rules/traps';
import { Watchdog } from '../rules/watchdog';
import type { Core } from './core';

export type Rules = ReturnType<typeof wireRules>;

export function wireRules(core: Core, memoryRules: MemoryRules, controllers: InterruptControllers) {
  const { config, arena, memory, heap, cpus, activations, modules, tags } = core;
  const { findings, screen, status, signals, trace } = core;
  const isrRules = new IsrRules(controllers, cpus, activations, findings);
  const callRules: CallRule[] = [
    blockingCall(findings),
    interruptsMustBeOff(cpus, findings),
    callingConvention(cpus, findings),
    segmentRegisters(cpus, findings),
    isrRules,
  ];
  return {
    callRules,
    isrRules,
    memoryRules,
    argumentRules: new ArgumentRules(activations, modules, tags, findings, screen),
    aesEventRules: new AesEventRules(memory, modules, findings, status, memoryRules),
    traps: new Traps(memory, heap, cpus, findings, status, memoryRules),
    limits: new TimeLimits(config.netware, cpus, activations, modules, findings, screen, trace),
    watchdog: new Watchdog(arena, config.hangSeconds, cpus, activations, findings, screen, signals),
  };
}
