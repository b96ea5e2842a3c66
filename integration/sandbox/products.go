package sandbox

import (
	"crypto/tls"
	"net/http"
	"slices"
)

// The routes of the products that only need to show whose token they were sent. Each answers with its caller's name.
const (
	ChatPath        = "/serving-endpoints/chat/completions"
	ExperimentsPath = "/api/2.0/mlflow/experiments/get-by-name"
	SparkPath       = "/spark.connect.SparkConnectService/"
)

func serveProducts(handle func(pattern, scope string, serve endpoint)) {
	handle("POST "+WarehousePath, "sql", serveWarehouse)
	handle("POST "+ChatPath, "model-serving", func(w http.ResponseWriter, c call) {
		choice := object{"index": 0, "finish_reason": "stop", "message": object{"role": "assistant", "content": c.caller.name}}
		reply(w, object{"id": "chat", "object": "chat.completion", "created": 0, "model": "sandbox", "choices": []object{choice}})
	})
	handle("GET "+ExperimentsPath, "mlflow", func(w http.ResponseWriter, c call) {
		owner := object{"key": "mlflow.ownerEmail", "value": c.caller.name}
		reply(w, object{"experiment": object{"experiment_id": "1", "name": c.Form.Get("experiment_name"), "lifecycle_stage": "active", "tags": []object{owner}}})
	})
	handle("POST "+SparkPath, "all-apis", func(w http.ResponseWriter, c call) {
		const unimplemented = "12"
		w.Header().Set("Content-Type", "application/grpc")
		w.Header().Set("Grpc-Status", unimplemented)
		w.Header().Set("Grpc-Message", "the caller is "+c.caller.name)
	})
}

// offerHTTP2 speaks it only to a client that has nothing else, as gRPC's does.
func offerHTTP2(config *tls.Config) *tls.Config {
	grpc := config.Clone()
	grpc.NextProtos = []string{"h2"}
	config.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		if slices.Contains(hello.SupportedProtos, "h2") && !slices.Contains(hello.SupportedProtos, "http/1.1") {
			return grpc, nil
		}
		return nil, nil
	}
	return config
}
