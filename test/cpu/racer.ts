// A worker that runs one of the racing processors of atomics.test.ts.
import { workerData } from 'node:worker_threads';
import { Exit } from '../../runtime/cpu/contract';
import { createRig } from './rig';

const { wasm, cpu, values } = workerData;
const { processor, reset } = createRig({}, { wasm, cpu });
reset(values);
while (processor.run(100_000) === Exit.Budget);
