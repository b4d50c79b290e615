import './damage.test';
