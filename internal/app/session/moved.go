package session

import (
	"context"
	"runtime"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
)

// relinkWait is how long a command waits for another one that is making the same repair.
const relinkWait = time.Second

// FollowMove makes the SDKs reach this installation, if the one that they ran is gone. A failure is left to doctor.
// A command that must be quick does no more than look at one link.
func (s *Session) FollowMove(mustBeQuick bool) {
	links := hook.NewDisk(s.Store.HookFolder())
	if runtime.GOOS == "windows" {
		// There is no link there. The path is in each profile.
		if !mustBeQuick && hook.HasMovedPath(s.Records(), links) {
			s.Operator().Profiles().FollowMove(context.Background())
		}
		return
	}
	if !links.IsDangling() {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), relinkWait)
	defer cancel()
	if err := s.Store.Locked(ctx, record.Digest("relink"), links.Relink); err != nil {
		s.Trace("cannot repair the SDK hook: " + err.Error())
	}
}
