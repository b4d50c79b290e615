import type { InstructionRunner } from '../../cpu/contract';
import type { Hardware } from '../../devices/contract';
import type { Cpu } from '../core/cpu';
import type { GatewayName } from '../core/gateways';
import { Dispatcher } from '../execution/dispatcher';
import { DriverCode } from '../execution/driver-code';
import { GuardedAccesses } from '../execution/guarded-accesses';
import type { StepHooks } from '../execution/hooks';
import { Ports } from '../execution/ports';
import { Returns } from '../execution/returns';
import { RoutineCalls } from '../execution/routine-calls';
import { Stepper } from '../execution/stepper';
import type { Implementation } from '../routines/implementation';
import type { ConsoleParts } from './console';
import type { Core } from './core';
import type { Disks } from './disks';
import type { Rules } from './rules';
import type { Services } from './services';

/** It takes no shared memory, so only a thread that runs the CPU need call it. */
export type StepperFactory = (cpu: Cpu, processor: InstructionRunner, hooks: StepHooks) => Stepper;

export function wireExecution(
  core: Core,
  hardware: Hardware,
  { callRules, isrRules, memoryRules, traps, limits, watchdog }: Rules,
  { calls, processes, timers, systemIsr, interruptFlag, guest, deviceMemory }: Services,
  { requests, exerciser }: Disks,
  { console }: ConsoleParts,
  routines: Record<GatewayName, Implementation>,
): StepperFactory {
  const { memory, serverMemory, cpus, turns, activations, modules, clock } = core;
  const { findings, status, signals } = core;
  const workSources = [timers, requests, exerciser, processes, console];
  const dispatcher = new Dispatcher(workSources, cpus, turns, console);
  const routineCalls = new RoutineCalls(routines, callRules, cpus, guest, findings, status);
  const returns = new Returns(callRules, cpus, activations, calls, systemIsr, console, findings);
  const ports = new Ports(hardware, cpus, signals, systemIsr, isrRules);
  const guarded = new GuardedAccesses(
    deviceMemory,
    serverMemory,
    cpus,
    modules,
    signals,
    memoryRules,
  );
  return (cpu, processor, hooks) => {
    const driverCode = new DriverCode(
      processor,
      hooks,
      memory,
      cpus,
      turns,
      ports,
      guarded,
      interruptFlag,
      traps,
      findings,
      signals,
    );
    return new Stepper(
      cpu,
      hooks,
      cpus,
      turns,
      activations,
      clock,
      limits,
      watchdog,
      systemIsr,
      dispatcher,
      routineCalls,
      returns,
      driverCode,
    );
  };
}
