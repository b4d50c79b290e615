import './graph.test';
