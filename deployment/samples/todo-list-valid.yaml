# Stored with `priority: normal`.
apiVersion: todo.example.com/v1
kind: TodoList
metadata:
  name: shopping
spec:
  task: buy milk
