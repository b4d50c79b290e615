import './lifecycle.test';
