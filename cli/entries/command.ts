#!/usr/bin/env node
import "./check-node.cjs";

// A static import would be loaded before the check has run.
void import("../main.ts");
