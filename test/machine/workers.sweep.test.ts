import './workers.test';
