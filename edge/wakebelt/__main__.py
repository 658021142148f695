from wakebelt.cli.main import main

main()
