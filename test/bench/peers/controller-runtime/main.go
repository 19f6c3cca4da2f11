// The six-label policy as a typed controller-runtime validator. Arguments: the port, and the certificate's folder.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"strconv"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/kubernetes/scheme"
	logf "sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/log/zap"
	"sigs.k8s.io/controller-runtime/pkg/webhook"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"
)

var required = []string{"name", "instance", "version", "component", "part-of", "managed-by"}

type labelValidator struct{}

func (labelValidator) ValidateCreate(_ context.Context, pod *corev1.Pod) (admission.Warnings, error) {
	var missing []string
	for _, name := range required {
		key := "app.kubernetes.io/" + name
		if _, found := pod.Labels[key]; !found {
			missing = append(missing, key)
		}
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("add the missing labels %s", strings.Join(missing, ", "))
	}
	return nil, nil
}

func (v labelValidator) ValidateUpdate(ctx context.Context, _, pod *corev1.Pod) (admission.Warnings, error) {
	return v.ValidateCreate(ctx, pod)
}

func (labelValidator) ValidateDelete(context.Context, *corev1.Pod) (admission.Warnings, error) {
	return nil, nil
}

func main() {
	logf.SetLogger(zap.New())
	port, err := strconv.Atoi(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	server := webhook.NewServer(webhook.Options{Host: "127.0.0.1", Port: port, CertDir: os.Args[2]})
	server.Register("/validate", admission.WithValidator(scheme.Scheme, labelValidator{}))
	log.Fatal(server.Start(context.Background()))
}
