package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Import is the work of making a .databrickscfg safe.
type Import struct {
	// Plan tells a person what Run does and what that costs. It is empty if there is nothing to do.
	Plan []string
	// Left says what stays as it is, and why.
	Left []string

	flow  *Flow
	file  *cfgfile.File
	steps []importStep
}

type importStep struct {
	profile string
	method  authtype.Type
	// secret is "" for a login that is stored already.
	secret string
}

// PlanImport looks at the named profiles, or at all. It changes nothing, and uses no network.
func (f *Flow) PlanImport(ctx context.Context, names []string) (*Import, error) {
	file, err := loadConfig()
	if err != nil {
		return nil, err
	}
	i, named := &Import{flow: f, file: file}, len(names) > 0
	if !named {
		names = file.Names()
	}
	for _, name := range names {
		if err := i.consider(ctx, name); err != nil && named {
			return nil, err
		} else if err != nil {
			i.Left = append(i.Left, fmt.Sprintf("Profile %q is left as it is: %s", name, fault.Cause(err)))
		}
	}
	if SDKHelper() == "" {
		i.Left = append(i.Left, NoSDKHelper)
	}
	if !slices.ContainsFunc(i.steps, func(step importStep) bool { return step.secret != "" }) {
		return i, nil
	}
	i.Plan = append(i.Plan, "The Databricks CLI and its bundles will then need a wrapper for a profile whose secret has moved: dbx-credential exec --all-profiles -- databricks …",
		"So will any other tool that reads the secret from the file itself.")
	backend, err := f.Store.Keyring.Choose(ctx)
	if backend == keyring.File {
		i.Plan = append(i.Plan, "Little is gained here: this machine has no keyring, or DBX_KEYRING says file, so the secrets go to "+f.Store.Describe(backend)+".")
	}
	return i, err
}

func (i *Import) consider(ctx context.Context, name string) error {
	settings, err := resolve.Resolve(resolve.Options{Profile: name, Getenv: fileOnly})
	if err != nil || slices.ContainsFunc(i.steps, func(step importStep) bool { return step.profile == settings.Profile }) {
		return err
	}
	report, err := flows.New(settings, i.flow.Options).Report(ctx, flows.Request{})
	step := importStep{profile: settings.Profile, method: authtype.Named(report.Method)}
	profile, _ := i.file.Profile(name)
	for _, setting := range settings.All() {
		isSecret := setting.Key == resolve.Password || slices.ContainsFunc(authtype.WithSecrets(), func(t authtype.Type) bool { return secretKey(t) == setting.Key })
		switch {
		case !isSecret:
		case err != nil && !errors.Is(err, flows.ErrLoginNeeded):
			return err
		case setting.Key == secretKey(step.method):
			step.secret = setting.Value
		default:
			i.Left = append(i.Left, fmt.Sprintf("Profile %q does not log in with its plain-text %s, which stays; remove it from %s.", step.profile, setting.Key, setting.Source))
		}
	}
	switch helper := helperFor(profile); {
	case step.secret != "":
		line := fmt.Sprintf("Profile %q: check its %s at %s, move it to the keyring, and take it out of %s.", step.profile, step.method.Login.Secret, settings.Location(), i.file.Path)
		if earlier := (&Target{flow: i.flow, before: settings}).earlierLogins(); len(earlier) > 0 {
			line += " Its unused " + earlier[0].Method + " login is removed."
		}
		i.Plan = append(i.Plan, line)
	case report.Login != nil && helper != "" && len(MethodLines(profile, report.Method, helper)) > 0:
		i.Plan = append(i.Plan, fmt.Sprintf("Profile %q: point the SDKs at its login, through %s.", step.profile, helper))
	default:
		return nil
	}
	i.steps = append(i.steps, step)
	return nil
}

// Run carries the plan out, one profile at a time. A profile that fails stays as it was, and the
// others go on. The error is of the last failure's kind.
func (i *Import) Run(ctx context.Context, complain func(error)) (failure error) {
	failed := 0
	var moved []importStep
	for _, step := range i.steps {
		if ctx.Err() != nil {
			break
		}
		do := i.move
		if step.secret == "" {
			do = i.point
		}
		if err := do(ctx, step); err != nil {
			failed++
			failure = fault.KindOf(err).Errorf("%s could not be imported; mend that, and run import again", ui.Count(failed, "profile"))
			complain(fmt.Errorf("profile %q is left as it is: %w", step.profile, err))
		} else if step.secret != "" {
			moved = append(moved, step)
		}
	}
	i.warnOfCopies(moved)
	return cmp.Or(ctx.Err(), failure)
}

func (i *Import) point(ctx context.Context, step importStep) error {
	err := EditConfig(ctx, i.flow.Store, func(file *cfgfile.File) (string, error) {
		profile, _ := file.Profile(step.profile)
		return file.Edited(step.profile, MethodLines(profile, step.method.Name, helperFor(profile)))
	})
	if err == nil {
		i.flow.Say(fmt.Sprintf("Profile %q now works in the SDKs.", step.profile))
	}
	return err
}

func (i *Import) move(ctx context.Context, step importStep) error {
	target, err := i.flow.Prepare(ctx, Plan{Profile: step.profile, Method: step.method.Name})
	if err != nil {
		return err
	}
	// The person may have taken a while to agree.
	if target.before.Get(secretKey(step.method)) != step.secret {
		return errors.New("it was changed meanwhile; run import again")
	}
	grant, err := target.Verify(ctx, step.secret)
	if err == nil {
		_, err = target.save(context.WithoutCancel(ctx), grant)
	}
	if err == nil {
		i.flow.Say(fmt.Sprintf("Profile %q: its %s is now in %s.", step.profile, step.method.Login.Secret, target.Place()))
	}
	return err
}

// warnOfCopies looks in comments, other profiles, and the backup that the Databricks CLI makes.
func (i *Import) warnOfCopies(moved []importStep) {
	for _, path := range []string{i.file.Path, i.file.Path + ".bak"} {
		file, _ := textfile.Load(path)
		for _, step := range moved {
			if before, _, found := strings.Cut(file.Text, step.secret); found {
				i.flow.Options.Warn(fmt.Sprintf("%s:%d still has a copy of the %s of profile %q; remove it", path, strings.Count(before, "\n")+1, step.method.Login.Secret, step.profile))
			}
		}
	}
}
