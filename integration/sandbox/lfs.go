package sandbox

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"sync"
)

// lfsServer has the batch API and the basic transfers of Git LFS, for every repository on a host.
type lfsServer struct {
	// objects has each content by its path.
	objects sync.Map
	next    http.Handler
}

type lfsObject struct {
	ID   string `json:"oid"`
	Size int64  `json:"size"`
}

func (l *lfsServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	repository, rest, isLFS := strings.Cut(r.URL.Path, "/info/lfs/")
	content, isStored := l.objects.Load(r.URL.Path)
	switch {
	case !isLFS:
		l.next.ServeHTTP(w, r)
	case rest == "objects/batch":
		answerBatch(w, r, "https://"+hostOf(r)+repository+"/info/lfs/objects/")
	case r.Method == http.MethodPut:
		body, _ := io.ReadAll(r.Body) // The digest fails then.
		if digest := sha256.Sum256(body); rest != "objects/"+hex.EncodeToString(digest[:]) {
			http.Error(w, "the content is not the object's", http.StatusUnprocessableEntity)
			return
		}
		l.objects.Store(r.URL.Path, body)
	case isStored:
		_, _ = w.Write(content.([]byte))
	default:
		http.NotFound(w, r)
	}
}

// answerBatch gives each transfer no header, so the client needs a credential for that too.
func answerBatch(w http.ResponseWriter, r *http.Request, prefix string) {
	var batch struct {
		Operation string      `json:"operation"`
		Objects   []lfsObject `json:"objects"`
	}
	if err := json.NewDecoder(r.Body).Decode(&batch); err != nil {
		http.Error(w, err.Error(), http.StatusUnprocessableEntity)
		return
	}
	var answers []object
	for _, asked := range batch.Objects {
		actions := object{batch.Operation: object{"href": prefix + asked.ID}}
		answers = append(answers, object{"oid": asked.ID, "size": asked.Size, "actions": actions})
	}
	reply(w, object{"transfer": "basic", "objects": answers})
}
