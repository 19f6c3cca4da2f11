# The six-label policy, as the decision that OPA gives at its root path.
package system

required := [concat("/", ["app.kubernetes.io", name]) |
	some name in ["name", "instance", "version", "component", "part-of", "managed-by"]
]

missing := [key |
	some key in required
	not input.request.object.metadata.labels[key]
]

response := {"uid": input.request.uid, "allowed": true} if {
	count(missing) == 0
} else := {
	"uid": input.request.uid,
	"allowed": false,
	"status": {"message": concat(" ", ["add the missing labels", concat(", ", missing)])},
}

main := {"apiVersion": "admission.k8s.io/v1", "kind": "AdmissionReview", "response": response}
