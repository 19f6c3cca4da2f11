# Denied: "spec.task: task cannot be empty".
apiVersion: todo.example.com/v1
kind: TodoList
metadata:
  name: empty
spec:
  task: ""
