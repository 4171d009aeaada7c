USE [master]
GO
IF EXISTS (SELECT name FROM sys.databases WHERE name = N'Depot' AND status & 0xf = 4)
BEGIN
	ALTER DATABASE [Depot] SET OFFLINE WITH ROLLBACK IMMEDIATE;
	DROP DATABASE [Depot];
END
GO
CREATE DATABASE [Depot] ON PRIMARY ( NAME = N'Depot', FILENAME = N'C:\data\', SIZE = 8192KB )
GO
USE [Depot]
GO
CREATE TYPE [dbo].[Code] FROM [nvarchar](10) NOT NULL
GO
/****** Object:  Table [dbo].[Stock Item] ******/
SET ANSI_NULLS ON
SET QUOTED_IDENTIFIER ON
CREATE TABLE [dbo].[Stock Item](
	[ItemID] [int] IDENTITY(1,1) NOT FOR REPLICATION NOT NULL,
	[Code] [dbo].[Code],
	[Notes] [nvarchar](max) NULL,
	[Price] [money] NULL CONSTRAINT [DF_Price] DEFAULT ((0)),
	[Shelf] [tinyint] NOT NULL,
	[Retired] [bit] NOT NULL,
	[Guid] [uniqueidentifier] ROWGUIDCOL NULL,
	[Added] [datetimeoffset](7) NULL,
	[Version] [timestamp] NOT NULL,
	[Worth]  AS (isnull([Price]*[Shelf],(0.0))) PERSISTED NOT NULL,
 CONSTRAINT [PK_Item] PRIMARY KEY CLUSTERED 
(
	[ItemID] ASC
)WITH (PAD_INDEX = OFF, IGNORE_DUP_KEY = OFF) ON [PRIMARY]
) ON [PRIMARY] TEXTIMAGE_ON [PRIMARY]
GO
IF NOT EXISTS (SELECT * FROM sys.objects WHERE object_id = OBJECT_ID(N'[Sales].[Pick]'))
BEGIN
CREATE TABLE [Sales].[Pick](
	"PickID" "bigint" NOT NULL PRIMARY KEY NONCLUSTERED,
	"ItemID" "decimal"(9, 0) NOT NULL,
	"Picked" "datetime" NULL,
	INDEX [ByDay] NONCLUSTERED ("Picked"),
)
END
CREATE UNIQUE NONCLUSTERED INDEX [UX_Guid] ON [dbo].[Stock Item] ([Guid] ASC) INCLUDE ([Code])
WHERE ([Guid] IS NOT NULL)
WITH (PAD_INDEX = OFF) ON [PRIMARY]
ALTER TABLE [dbo].[Stock Item] ADD  CONSTRAINT [DF_Retired]  DEFAULT ((0)) FOR [Retired]
ALTER TABLE [dbo].[Stock Item] ADD  DEFAULT (newid()) FOR [Guid]
GO
IF OBJECT_ID(N'FK_Item') IS NULL ALTER TABLE [Sales].[Pick]  WITH CHECK ADD  CONSTRAINT [FK_Item] FOREIGN KEY([ItemID])
REFERENCES [dbo].[Stock Item] ([ItemID])
ON DELETE CASCADE
GO
ALTER TABLE [Sales].[Pick] CHECK CONSTRAINT [FK_Item]
GO
ALTER TABLE [dbo].[Stock Item]  WITH NOCHECK ADD  CONSTRAINT [CK_Price] CHECK  (([Price]>=(0) OR [Retired]=(1))),
	CONSTRAINT [CK_Code] CHECK  (([Code] like N'[A-Z]%'))
GO
ALTER TABLE [Sales].[Pick] ADD CHECK ([Picked]<getdate())
GO
CREATE VIEW [Sales].[Busy] WITH SCHEMABINDING AS
SELECT p.[ItemID], CASE WHEN COUNT(*) > 9 THEN N'very'
ELSE N'not'
END AS Busy FROM [Depot].[Sales].[Pick] p GROUP BY p.[ItemID]
GO
CREATE VIEW Newest AS SELECT TOP 1 * FROM dbo.[Stock Item] ORDER BY Added DESC
GO
CREATE PROCEDURE Tidy @before datetime AS
SET NOCOUNT ON;
CREATE TABLE #old (id int);
GO
CREATE TRIGGER NoRetired ON [Sales].[Pick] AFTER INSERT AS
IF EXISTS (SELECT 1 FROM inserted) ROLLBACK
GO
INSERT [Sales].[Pick] ([PickID], [ItemID]) VALUES (1, 1)
INSERT [Sales].[Pick] ([PickID], [ItemID]) VALUES (2, 1)
ALTER TABLE [Sales].[Pick] ADD UNIQUE ([ItemID], [Picked])
EXEC sys.sp_addextendedproperty @name=N'MS_Description', @value=N'What''s picked'
GO
