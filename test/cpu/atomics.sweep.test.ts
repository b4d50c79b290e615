import './atomics.test';
