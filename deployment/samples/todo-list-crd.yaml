# The function todo-list gives this kind its default and its checks.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: todolists.todo.example.com
spec:
  group: todo.example.com
  scope: Namespaced
  names: { kind: TodoList, plural: todolists, singular: todolist }
  versions:
    - name: v1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - { name: Task, type: string, jsonPath: .spec.task }
        - { name: Priority, type: string, jsonPath: .spec.priority }
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              x-kubernetes-preserve-unknown-fields: true
              properties:
                task: { type: string }
                priority: { type: string }
            status:
              type: object
              x-kubernetes-preserve-unknown-fields: true
