name: a list gets its default, and keeps what the schema does not know
object:
  apiVersion: todo.example.com/v1
  kind: TodoList
  metadata: { name: shopping }
  spec: { task: buy milk, budget: 9223372036854775807 }
expect:
  allowed: true
  object:
    apiVersion: todo.example.com/v1
    kind: TodoList
    metadata: { name: shopping }
    spec: { task: buy milk, budget: 9223372036854775807, priority: normal }
---
name: an empty task is denied by its field
object:
  apiVersion: todo.example.com/v1
  kind: TodoList
  metadata: { name: shopping }
  spec: { task: "" }
expect: { allowed: false, message: "spec.task: task cannot be empty" }
---
name: so is a missing task
object:
  apiVersion: todo.example.com/v1
  kind: TodoList
  metadata: { name: shopping }
  spec: {}
expect: { allowed: false, message: "spec.task: task cannot be empty" }
---
name: an unknown priority is denied
object:
  apiVersion: todo.example.com/v1
  kind: TodoList
  metadata: { name: shopping }
  spec: { task: buy milk, priority: urgent }
expect: { allowed: false, message: 'spec.priority: found "urgent", expected "low" or "normal" or "high"' }
---
name: a list from before the rule can lose its finalizer
operation: UPDATE
oldObject:
  apiVersion: todo.example.com/v1
  kind: TodoList
  metadata: { name: shopping, finalizers: [todo.example.com/archive] }
  spec: { task: "" }
object:
  apiVersion: todo.example.com/v1
  kind: TodoList
  metadata: { name: shopping }
  spec: { task: "" }
expect: { allowed: true }
