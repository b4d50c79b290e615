import './damaged.test';
