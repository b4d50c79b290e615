import { LAYERED } from './layered';
import { STATE_MACHINE } from './state-machine';
import { WATCOM } from './watcom';

export const STYLES: Record<string, string> = {
  watcom: WATCOM,
  'state machine': STATE_MACHINE,
  layered: LAYERED,
};
