package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// importer plans the work of making a .databrickscfg safe.
type importer struct {
	*Flow
	Work
	file   *cfgfile.File
	strays Strays
	seen   map[string]bool
	// moves counts the secrets that are to move, and moved has those that did.
	moves   int
	moved   []plainSecret
	backend func() (keyring.Backend, error)
}

type plainSecret struct {
	profile string
	method  authtype.Type
	value   string
}

// PlanImport looks at the named profiles, or at all. It changes nothing, and uses no network.
func (f *Flow) PlanImport(ctx context.Context, names []string) (*Work, error) {
	file, err := loadConfig()
	if err != nil {
		return nil, err
	}
	i := &importer{Flow: f, file: file, strays: f.Strays(), seen: map[string]bool{}}
	i.backend = sync.OnceValues(func() (keyring.Backend, error) { return f.Store.Keyring.Choose(ctx) })
	named := len(names) > 0
	i.Work = Work{Done: "imported", Finish: i.warnOfCopies, Choosable: !named}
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
	if note := f.hookNote(); note != "" {
		i.Left = append(i.Left, note)
	}
	if i.moves > 0 {
		err = i.addWarnings(ctx)
	}
	return &i.Work, err
}

// PlanReattach gives a profile the unused login that is stored under the name from.
func (f *Flow) PlanReattach(ctx context.Context, name, from string) (*Work, error) {
	settings, err := resolve.Resolve(resolve.Options{Profile: name, Getenv: fileOnly})
	if err != nil {
		return nil, err
	}
	login, err := f.Strays().Named(ctx, settings, from)
	if err != nil {
		return nil, err
	}
	if used := f.LoginOf(ctx, settings); used != nil && used.ID != login.ID {
		return nil, fault.WithFix(fault.Settings.Errorf("profile %q has a login already", settings.Profile),
			"to write the unused one into the file under a name of its own, run: dbx-credential import --undo %s", printable.ShellWord(login.Profile))
	}
	if key := secretKey(authtype.Named(login.Method)); key != "" && settings.Get(key) != "" {
		return nil, fault.WithFix(fault.Settings.Errorf("profile %q has a plain-text %s, which would override the stored one", settings.Profile, key),
			"move or remove the line at %s first", settings.Lookup(key).Source)
	}
	if key := f.detached(settings).LoginKey(login.Method); !login.IsOnlyCopy() && (key.Scopes != login.Scopes || key.GroupID != login.GroupID) {
		return nil, fault.WithFix(fault.Settings.Errorf("that login has other scopes or another role than profile %q", settings.Profile),
			"run: dbx-credential login --profile %s", printable.ShellWord(settings.Profile))
	}
	return &Work{Steps: []Step{f.reattachStep(settings, login)}, Done: "reattached", Harmless: true}, nil
}

func (i *importer) consider(ctx context.Context, name string) error {
	settings, err := resolve.Resolve(resolve.Options{Profile: name, Getenv: fileOnly})
	if err != nil || i.seen[settings.Profile] {
		return err
	}
	i.seen[settings.Profile] = true
	report, err := i.connected(settings).Report(ctx, flows.Request{})
	secret := plainSecret{profile: settings.Profile, method: authtype.Named(report.Method)}
	for _, setting := range settings.All() {
		isSecret := setting.Key == resolve.Password || slices.ContainsFunc(authtype.All, func(t authtype.Type) bool { return secretKey(t) == setting.Key })
		switch {
		case !isSecret:
		case err != nil && !errors.Is(err, flows.ErrLoginNeeded):
			return err
		case setting.Key == secretKey(secret.method):
			secret.value = setting.Value
		default:
			i.Left = append(i.Left, fmt.Sprintf("Profile %q does not log in with its plain-text %s, which stays at %s.", settings.Profile, setting.Key, setting.Source))
		}
	}
	switch {
	case secret.value != "":
		i.moves++
		i.Steps = append(i.Steps, i.moveStep(ctx, settings, secret))
	case report.Login != nil:
		i.considerLogin(ctx, settings, report.Login.LoginKey)
	default:
		i.considerStrays(ctx, settings)
	}
	return nil
}

func (i *importer) considerLogin(ctx context.Context, settings resolve.Settings, key flows.LoginKey) {
	place := store.PlaceOf(settings)
	profile, _ := i.file.Profile(place.Profile)
	login, _ := i.Store.Login(key)
	if login == nil {
		return
	}
	step := Step{Kind: KindProfile, Subject: place.Profile, Action: "point the SDKs at its login, through a path of its own", Brief: "point the SDKs at its login"}
	isAttached := i.isAttached(profile, place, *login)
	state, _ := i.CheckCLI(ctx, place)
	method := authtype.Named(login.Method)
	// A browser login would need a visit to the browser, which import never makes.
	servesCLI := method.SendsSecret() && !state.IsServed && i.wantsCLI(ctx, place) && i.cliCost(ctx, settings, method) == ""
	if state.Problem != "" && !servesCLI && !i.NoCLI && unservable(settings, method) == "" {
		i.Left = append(i.Left, strings.ToUpper(state.Problem[:1])+state.Problem[1:]+"; "+state.Fix)
	}
	if isAttached && !servesCLI {
		return
	}
	if isAttached {
		step.Action = "give its token to " + CLITools
		step.Brief = "give its token to the CLI"
	}
	step.Do = func(ctx context.Context) (string, error) {
		login := i.loginAt(ctx, place) // An earlier step may have moved it.
		if login == nil {
			return "", errors.New("it was logged out meanwhile")
		}
		if err := i.attach(context.WithoutCancel(ctx), place, *login); err != nil || !servesCLI {
			return "it now works in the SDKs", err
		}
		if _, err := i.passOn(ctx, handover{settings: settings}); err != nil {
			i.Options.Warn(explainUnserved(place.Profile, err))
			return "it now works in the SDKs", nil
		}
		return "it now works in the SDKs and in " + CLITools, nil
	}
	i.Steps = append(i.Steps, step)
}

func (i *importer) moveStep(ctx context.Context, settings resolve.Settings, secret plainSecret) Step {
	noun := secret.method.Login.Secret
	cliCost := i.cliCost(ctx, settings, secret.method)
	step := Step{
		Kind: KindProfile, Subject: secret.profile, Brief: "move its " + noun + " to the keyring", Cost: cliCost,
		Action: fmt.Sprintf("check its %s at %s, move it to the keyring, and take it out of %s", noun, settings.Location(), i.file.Path),
		Do:     func(ctx context.Context) (string, error) { return i.move(ctx, secret, cliCost == "") },
	}
	if settings.Get(resolve.GroupID) != "" {
		step.Cost += ", and SDKs that know roles will refuse it, except under dbx-credential exec"
	}
	if settings.Get(resolve.Host) == "" || secret.method.IsEntra() && settings.Get(resolve.AzureResourceID) != "" {
		step.Cost += ", and the SDKs need a host, and a principal that is in the workspace already"
	}
	return step
}

// cliCost says what would stop working in the official CLI, or returns "".
func (i *importer) cliCost(ctx context.Context, settings resolve.Settings, method authtype.Type) string {
	const needWrapper = CLITools + " cannot use it without a wrapper, because "
	place := store.PlaceOf(settings)
	why := i.obstacle(ctx, settings, method)
	if why == "" && !i.hasCLI(ctx) {
		return ""
	}
	if why == "" && !i.wantsCLI(ctx, place) {
		why = "--no-cli is given"
	}
	if why != "" {
		return needWrapper + i.withCLIOutcome(ctx, place, why)
	}
	entry, err := i.cliEntryAt(ctx, place)
	switch own, _ := i.backend(); {
	case err != nil:
		return needWrapper + fault.Cause(err)
	case entry.isUsers():
		return CLITools + " will be " + entry.user() + ", by the CLI's own login of that name, unless you replace that"
	case i.exposesSecret(place, entry.in, method, own):
		return CLITools + " cannot use it, unless you let its token into the CLI's plain-text file"
	}
	return ""
}

// move leaves the profile as it was if the CLI turns out to break, and the person then says so.
func (i *importer) move(ctx context.Context, secret plainSecret, shouldServeCLI bool) (string, error) {
	target, err := i.Prepare(ctx, Plan{Profile: secret.profile, Method: secret.method.Name})
	if err != nil {
		return "", err
	}
	// The person may have taken a while to agree.
	if target.before.Get(secretKey(secret.method)) != secret.value {
		return "", errors.New("it was changed meanwhile; run import again")
	}
	grant, err := target.Verify(ctx, secret.value)
	if err == nil {
		_, err = target.save(context.WithoutCancel(ctx), grant)
	}
	if err != nil {
		return "", err
	}
	done := fmt.Sprintf("its %s is now in %s", secret.method.Login.Secret, target.Place())
	served, err := i.passOn(ctx, handover{settings: target.settings})
	switch {
	case served:
		done += ", and " + CLITools + " use it too"
	case err != nil && shouldServeCLI && i.Terminal != nil && !i.Yes:
		if i.confirm(ctx, explainUnserved(secret.profile, err), "Import it anyway?") != nil {
			_, undoErr := i.newUndoer("").restore(context.WithoutCancel(ctx), target.place(), i.loginAt(ctx, target.place()))
			return "", cmp.Or(undoErr, errors.New(fault.Cause(err)))
		}
	case err != nil && (shouldServeCLI || !errors.Is(err, errUnservable)):
		i.Options.Warn(fmt.Sprintf("profile %q: %s", secret.profile, explainUnserved(secret.profile, err)))
	}
	i.moved = append(i.moved, secret)
	return done, nil
}

func (i *importer) considerStrays(ctx context.Context, settings resolve.Settings) {
	if found := i.strays.For(ctx, settings); len(found) > 0 {
		i.Left = append(i.Left, fmt.Sprintf("Profile %q has no login; %s", settings.Profile, i.strays.Advice(settings.Profile, found)))
	}
}

func (f *Flow) reattachStep(settings resolve.Settings, login store.Login) Step {
	what := fmt.Sprintf("the %s that was stored for profile %q", login.SecretName(), login.Profile)
	place := store.PlaceOf(settings)
	return Step{
		Kind: KindProfile, Subject: place.Profile, Action: "give it " + what, Brief: "reattach its login",
		Do: func(ctx context.Context) (string, error) {
			return "it now uses " + what, f.attach(context.WithoutCancel(ctx), place, login)
		},
	}
}

func (i *importer) addWarnings(ctx context.Context) error {
	i.CostAdvice = WrapperAdvice()
	if !i.hasCLI(ctx) {
		i.Warnings = append(i.Warnings, "If you install the Databricks CLI later, run: dbx-credential setup cli")
	}
	i.Warnings = append(i.Warnings, "Tools that read a secret from the file themselves will stop working: MLflow projects and model workers, "+
		"the old Python CLI, and containers that mount the file. To go back, run: dbx-credential import --undo")
	for _, key := range []resolve.Key{resolve.AuthType, resolve.CLIPath} {
		if value := textfile.Getenv(key.Variable()); value != "" && value != authtype.Browser && !subprocess.IsSDKHelper(value) {
			i.Warnings = append(i.Warnings, key.Variable()+" is set here. Unset it, or the SDKs will not find the secrets that have moved.")
		}
	}
	backend, err := i.backend()
	if backend == keyring.File {
		i.Warnings = append(i.Warnings, "This machine has no keyring, or DBX_KEYRING is set to file, so the secrets go to "+i.Store.Describe(backend)+".")
	}
	return err
}

// warnOfCopies looks in comments, other profiles, and the backup that the Databricks CLI makes.
func (i *importer) warnOfCopies(context.Context) error {
	for _, path := range []string{i.file.Path, i.file.Path + ".bak"} {
		file, _ := textfile.Load(path)
		for _, secret := range i.moved {
			if before, _, found := strings.Cut(file.Text, secret.value); found {
				i.Options.Warn(fmt.Sprintf("%s:%d still has a copy of the %s of profile %q; remove it", path, strings.Count(before, "\n")+1, secret.method.Login.Secret, secret.profile))
			}
		}
	}
	return nil
}
