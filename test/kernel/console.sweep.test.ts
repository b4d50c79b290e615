import './console.test';
