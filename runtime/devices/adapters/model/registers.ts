import type { Registers } from '../../../include/nwmodel';
import type { RegisterView } from '../../contract';
import { registerView } from '../register-view';
import { plainObject } from './arguments';

function viewOf(name: string, register: unknown): RegisterView {
  if (typeof register === 'number' && register === register >>> 0)
    return registerView(name, register);
  if (typeof register !== 'object' || register === null) return { name, value: String(register) };
  const { value, bits } = register as { value?: unknown; bits?: Record<string, number> };
  if (typeof value === 'number' && typeof bits === 'object') return registerView(name, value, bits);
  return { name, value: '', children: viewsOf(register as Registers) };
}

export function viewsOf(registers: Registers): RegisterView[] {
  return Object.entries(plainObject('What describe() returns', registers)).map(([name, register]) =>
    viewOf(name, register),
  );
}
