import './layout.test';
