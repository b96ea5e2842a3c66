module github.com/dbx-credential/dbx-credential/scripts/wheel

go 1.26.8
