import './cpus.test';
